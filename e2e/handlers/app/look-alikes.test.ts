import { beforeAll, expect, test } from 'vitest'
import { type InProcessRouse, serveInProcess } from '../../harness/index.js'
import { packageJson } from './projects.js'

let rouse: InProcessRouse

beforeAll(async () => {
  rouse = await serveInProcess({
    'helpers/manage.py': 'def add_user(name):\n    pass\n',
    'helpers/a.txt': 'as it was',
    'hosted/Procfile': 'web: npm start\n',
    'hosted/package.json': packageJson({ start: 'rouse --production' }),
    'hosted/a.txt': 'as it was',
    'built/package.json': packageJson({ dev: 'gatsby develop' }),
    'built/public/index.html': 'as it was',
    'shell/package.json': packageJson({ start: 'react-scripts start' }),
    'shell/public/index.html': '<link rel="icon" href="%PUBLIC_URL%/favicon.ico">',
  })
})

test.each([
  ['a module called manage.py', 'helpers', '/a.txt'],
  ['a Procfile whose script runs Rouse', 'hosted', '/a.txt'],
  ['a working public/ and no installed dev server', 'built', '/'],
])('a folder with %s is no app', async (_, name, path) => {
  expect((await rouse.get(path, { host: `${name}.localhost` })).text).toBe('as it was')
})

test("a bundler's shell in public/ is no working index", async () => {
  expect((await rouse.get('/', { host: 'shell.localhost' })).text).toContain('npm install')
})
