// Each kind of project, from its scaffold or its tutorial, run by its real tool with no config.
import { execFileSync } from 'node:child_process'
import { mkdirSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { beforeAll, expect, test } from 'vitest'
import { CHECKOUT, makeSite, type Rouse, runRouse, startRouse, until } from '../harness/index.js'
import { installOnce } from './support/packages.js'
import { TUTORIALS } from './support/tutorials.js'

const SLOWLY = { timeout: 60_000 }
const SAVE_AGAIN_MS = 2000
const FASTIFY = {
  'fastify-cli': '7.4.1',
  fastify: '5.12.10',
  'fastify-plugin': '5.0.1',
  '@fastify/autoload': '6.5.0',
  '@fastify/sensible': '6.0.6',
}
let rouse: Rouse

const ask = (name: string, path = '/') => rouse.get(path, { host: `${name}.localhost` })

function edit(file: string, from: string, to: string) {
  expect(rouse.site.read(file)).toContain(from)
  rouse.site.write(file, rouse.site.read(file).replace(from, to))
}

async function expectPage(name: string, text: string) {
  expect(await ask(name)).toMatchObject({ status: 200, text: expect.stringContaining(text) })
}

async function expectCleanStop(name: string) {
  expect((await runRouse(['stop', name], { cwd: rouse.site.root })).code).toBe(0)
  await rouse.waitForNoChildren()
}

beforeAll(async () => {
  const site = makeSite(TUTORIALS)
  const env = {
    HOME: makeSite({}).root,
    // Debian's packages belong to Debian's Python, Ruby and Cargo.
    PATH: `${dirname(process.execPath)}:/usr/bin:/bin`,
    GOCACHE: join(CHECKOUT, '.cache/go-build'),
    // The virtualenvs that Poetry and Pipenv create are empty, and get Flask from here.
    PYTHONPATH: '/usr/lib/python3/dist-packages',
    POETRY_VIRTUALENVS_OPTIONS_NO_PIP: 'true',
    POETRY_VIRTUALENVS_OPTIONS_NO_SETUPTOOLS: 'true',
    VIRTUALENV_NO_SEED: '1',
    VIRTUALENV_NO_PERIODIC_UPDATE: '1',
  }
  const run = (folder: string, program: string, ...args: string[]) => {
    mkdirSync(site.path(folder), { recursive: true })
    execFileSync(program, args, { cwd: site.path(folder), env, stdio: 'pipe' })
  }
  const modules = installOnce('fastify', FASTIFY)
  run('.', join(modules, '.bin/fastify'), 'generate', 'fastify')
  site.symlink('fastify/node_modules', modules)
  run('go', 'go', 'mod', 'init', 'example.com/hello')
  run('rust', 'cargo', 'init', '--vcs', 'none')
  run('hugo', 'hugo', 'new', 'site', '.', '--force')
  site.write('hugo/layouts/index.html', '<a href="{{ .Permalink }}">{{ .Content }}</a>')
  site.write('hugo/content/_index.md', '---\ntitle: Home\n---\nHello\n')
  run('.', 'mkdocs', 'new', 'mkdocs')
  run('.', 'jekyll', 'new', '--skip-bundle', 'jekyll')
  run('jekyll', 'bundle', 'lock', '--local')
  run('poetry', 'poetry', 'init', '--no-interaction', '--python', '^3.9')
  rouse = await startRouse(site, { env })
})

test.each([
  ['flask', 'app.py'],
  ['flaskr', 'flaskr/__init__.py'],
  ['wsgi', 'shop/__init__.py'],
  ['fastapi', 'main.py'],
  ['bigger', 'app/greeting.py'],
  ['src-layout', 'src/shop/greeting.py'],
  ['bottle', 'hello.py'],
  ['sinatra', 'myapp.rb'],
  ['foreman', 'app.py'],
])('%s answers the next request with the saved code', async (name, file) => {
  await expectPage(name, 'Hello')
  edit(`${name}/${file}`, 'Hello', 'Goodbye')
  await expectPage(name, 'Goodbye')
  await expectCleanStop(name)
})

test.each([
  ['poetry', '/pypoetry/virtualenvs/'],
  ['pipenv', '/.local/share/virtualenvs/'],
])('a project of %s runs in the virtualenv that it keeps', async (name, place) => {
  await expectPage(name, place)
  edit(`${name}/app.py`, 'Hello', 'Goodbye')
  await expectPage(name, 'Goodbye')
  await expectCleanStop(name)
})

test.each([
  ['go', 'main.go', 'undefined: oops'],
  ['rust', 'src/main.rs', 'cannot find value `oops`'],
])('%s is rebuilt after a save, and shows a compile error', async (name, file, error) => {
  await expectPage(name, 'Hello')
  edit(`${name}/${file}`, '"Hello"', 'oops')
  expect(await ask(name)).toMatchObject({ status: 502, text: expect.stringContaining(error) })
  edit(`${name}/${file}`, 'oops', '"Goodbye"')
  await expectPage(name, 'Goodbye')
  await expectCleanStop(name)
})

test('Go is rebuilt for an embedded file, and does not download a missing module', async () => {
  expect((await ask('go', '/motto')).text).toBe('one')
  rouse.site.write('go/motto.txt', 'two')
  expect((await ask('go', '/motto')).text).toBe('two')
  edit('go/main.go', '"fmt"', '"fmt"\n_ "example.com/absent"')
  expect((await ask('go')).text).toContain('go mod tidy')
})

test.each([
  ['hugo', '/', 'content/_index.md', 'Hello', 'href="/"'],
  ['mkdocs', '/', 'docs/index.md', 'Welcome to MkDocs', 'My Docs'],
  ['jekyll', '/about/', 'about.markdown', 'This is the base Jekyll theme', 'Your awesome title'],
  ['fastify', '/example', 'routes/example/index.js', 'this is an example', 'example'],
])('%s shows a save by itself', async (name, path, file, text, built) => {
  const { text: page } = await ask(name, path)
  expect(page).toContain(text)
  expect(page).toContain(built)
  edit(`${name}/${file}`, text, 'Goodbye')
  const saved = rouse.site.read(`${name}/${file}`)
  let savedAt = performance.now()
  // A tool may listen before it watches, and then miss a save. So a stale answer gets another.
  await until(async () => {
    if ((await ask(name, path)).text.includes('Goodbye')) return true
    if (performance.now() - savedAt < SAVE_AGAIN_MS) return false
    rouse.site.write(`${name}/${file}`, saved)
    savedAt = performance.now()
  }, SLOWLY)
  expect(rouse.log.text.match(new RegExp(`start +${name}`, 'g'))).toHaveLength(1)
  await expectCleanStop(name)
})

test.each([
  ['a syntax error', 'routes/root.js', 'module.exports = (', 'SyntaxError'],
  ['a missing module', 'routes/root.js', 'require("./absent")', 'Cannot find module'],
  [
    'a plugin with one parameter',
    'app.js',
    'module.exports = async (app) => {}',
    'should contain 2 arguments',
  ],
])('Fastify shows %s without waiting for the start to time out', async (_, file, broken, error) => {
  const working = rouse.site.read(`fastify/${file}`)
  rouse.site.write(`fastify/${file}`, broken)
  const { status, text } = await ask('fastify', '/example')
  rouse.site.write(`fastify/${file}`, working)
  expect(status).toBe(502)
  expect(text).toContain('Fastify is waiting for a change')
  expect(text).toContain(error)
  await expectPage('fastify', 'root')
  await expectCleanStop('fastify')
})
