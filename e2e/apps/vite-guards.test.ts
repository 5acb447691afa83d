// What real Vite would send, by each of the URLs that it has for a file.
import { beforeAll, describe, expect, test } from 'vitest'
import { inFolder, packageJson } from '../handlers/app/projects.js'
import { executable, makeSite, type Rouse, startRouse } from '../harness/index.js'
import { AS_ADA, USERS } from '../rules/support.js'
import { installOnce } from './support/packages.js'
import { PACKAGES } from './support/scaffolds.js'

const SECRET = 'export default "SECRET"\n'
const SOURCES = {
  'index.html': '<script type="module" src="/src/main.js"></script>',
  'src/main.js': 'export default "open"\n',
  'src/secret.css': 'b { content: "open" }',
  'src/a.txt': 'open',
  'data.db': SECRET,
  'tls.key': SECRET,
  'secret.js': SECRET,
  'typed.ts': SECRET,
  'lib/index.js': SECRET,
  'x.php': `<?php // SECRET`,
  'hook.js': executable(`#!/usr/bin/env node\n${SECRET}`),
  'admin/a.txt': SECRET,
  'admin/code.js': SECRET,
  'admin/page.html': SECRET,
  'apache/.htaccess': 'Require all denied\n',
  'apache/b.txt': SECRET,
  'public/copy.db': SECRET,
  'public/old.php': `<?php // SECRET`,
  'public/paid.txt': SECRET,
}

/** `top` is the folder that Vite serves. */
const APPS = [
  { name: 'plain', base: '', top: '', config: '{}' },
  { name: 'based', base: '/b', top: '', config: `{ base: '/b/' }` },
  { name: 'computed', base: '/c/d', top: '', config: `{ base: ['', 'c', 'd', ''].join('/') }` },
  { name: 'rooted', base: '', top: 'web/', config: `{ root: 'web' }` },
]

let rouse: Rouse

beforeAll(async () => {
  const files = APPS.map(({ name, top, config }) => ({
    ...inFolder(name, {
      'package.json': packageJson({ dev: 'vite' }, { type: 'module' }),
      'vite.config.js': `export default { ...${config},\n  resolve: { alias: { '~': import.meta.dirname + '/${top}admin' } } }`,
    }),
    ...inFolder(`${name}/${top}`.replace(/\/$/, ''), SOURCES),
  }))
  const match = APPS.flatMap(({ name, top }) => [`/${name}/${top}admin/**`, `/${name}/${top}public/paid.txt`])
  const config = { hide: ['secret.js', 'typed.ts', '**/lib/index.js'], rules: [{ match, basicAuth: USERS }] }
  const site = makeSite(Object.assign({ 'rouse.yaml': JSON.stringify(config) }, ...files))
  site.symlink('node_modules', installOnce('vite', { vite: PACKAGES.vite }))
  rouse = await startRouse(site)
})

describe.for(APPS)('$name', ({ name, base, top }) => {
  const ask = (path: string, headers = {}) =>
    rouse.get(base + path.replace('{top}', rouse.site.path(`${name}/${top}`).replace(/\/$/, '')), {
      host: `${name}.localhost`,
      ...headers,
    })

  test.for([
    '/@vite/client',
    '/@vite/env',
    '/src/main.js',
    '/src/main',
    '/src/secret.css',
    '/@fs{top}/src/a.txt',
    '/',
    '/users/7',
  ])('%s is sent', async (path) => expect((await ask(path)).status).toBe(200))

  test.for([
    '/data.db',
    '/tls.key',
    '/data.db?raw',
    '/data.db?import&raw',
    '/data.db?import&inline',
    '/data.db#x',
    '/src\\..\\data.db',
    '/secret',
    '/secret?import',
    '/secret.js.map',
    '/typed.js',
    '/lib',
    '/copy.db',
    '/old.php',
    '/@id/secret',
    '/@id/data.db?import&raw',
    '/@id/{top}/secret',
    '{top}/secret',
    '/@fs{top}/secret',
    '/@fs{top}/data.db?raw',
    '/@fs{top}/x.php',
    '/@fs{top}/hook.js',
    '/@id/x.php?import&raw',
  ])('%s is not found', async (path) => {
    const { status, text } = await ask(path)
    expect(text).not.toContain('SECRET')
    expect(status).toBe(404)
  })

  test.for([
    '/admin/a.txt',
    '/admin\\a.txt',
    '/admin/a.txt?import&raw',
    '/admin/code',
    '/admin/page',
    '/paid.txt',
    '/public/paid.txt',
    '/@id/admin/code',
    '/@id/~/code.js',
    '/@fs{top}/admin/a.txt',
    '/@fs{top}/admin/code',
  ])('%s needs the password', async (path) => {
    expect((await ask(path)).status).toBe(401)
    expect((await ask(path, AS_ADA)).status).toBe(200)
  })

  test.for(['/apache/b.txt', '/@fs{top}/apache/b.txt'])('%s is kept by its .htaccess', async (path) => {
    expect((await ask(path)).status).toBe(403)
  })

  test('the launch has said that the rule may not hold', () =>
    rouse.log.waitFor(`rules[0] protects only a part of ${name}`))
})
