// A project that was served as files keeps them when it is recognised, and one that is not run says why.
import { beforeAll, expect, test } from 'vitest'
import {
  executable,
  type InProcessRouse,
  makeSite,
  serveInProcess,
  startInProcess,
  textScript,
} from '../../harness/index.js'
import { BROWSER, inFolder } from './projects.js'

const SERVER = `require('http').createServer((request, response) => {
  response.statusCode = ['/', '/both.txt'].includes(request.url) ? 200 : 404
  response.end('from the app')
}).listen(process.env.PORT, process.env.HOST)`
const FILES = { 'both.txt': 'from the file', 'a.txt': 'from the file', 'README.md': '# Read me' }
const WORKING = { 'Procfile.dev': 'web: node server.js', 'server.js': SERVER, ...FILES }

let rouse: InProcessRouse
const ask = (name: string, path: string, headers = {}) =>
  rouse.get(path, { host: `${name}.localhost`, ...headers })

beforeAll(async () => {
  rouse = await serveInProcess({
    'rouse.yaml': 'apps: { named: true }',
    ...inFolder('shop', {
      ...WORKING,
      'docs/index.html': 'the docs',
      'locked/.htaccess': 'Require all denied',
      'locked/a.txt': 'secret',
      '.env': 'A=secret',
      'scripts/hello.js': textScript('from the script'),
      'target/debug/shop': executable('#!/bin/sh\n'),
    }),
    ...inFolder('manual', {
      'mkdocs.yml': '',
      'docs/data.db': '',
      'docs/staff/.htaccess': 'Require all denied',
      'docs/staff/pay.md': '',
    }),
    ...inFolder('named', WORKING),
    ...inFolder('older', { ...WORKING, 'config.ru': '' }),
    ...inFolder('broken', { 'Procfile.dev': 'web: echo "<b>no luck"; exit 1', ...FILES }),
    ...inFolder('library', { 'go.mod': 'module x\n', 'x.go': 'package x\n', ...FILES }),
  })
})

test('the app answers first, and a file answers its 404', async () => {
  expect((await ask('shop', '/both.txt')).text).toBe('from the app')
  expect(await ask('shop', '/a.txt')).toMatchObject({ status: 200, text: 'from the file' })
  expect((await rouse.get('/shop/docs/')).text).toBe('the docs')
  expect(await ask('shop', '/none')).toMatchObject({ status: 404, text: 'from the app' })
})

test('its scripts keep their URLs, but what Cargo builds gets none', async () => {
  expect((await ask('shop', '/scripts/hello')).text).toContain('from the script')
  expect(await ask('shop', '/target/debug/shop')).toMatchObject({ status: 404, text: 'from the app' })
})

test('hidden and protected files stay so', async () => {
  expect((await ask('shop', '/.env')).status).toBe(404)
  expect((await ask('shop', '/locked/a.txt')).status).toBe(403)
})

test('a site generator is not asked for what is hidden or protected in its content', async () => {
  expect((await ask('manual', '/data.db')).text).toContain('404 Not Found')
  expect((await ask('manual', '/staff/pay/')).status).toBe(403)
})

test.each(['named', 'older'])('the files of the %s app are not sent', async (name) => {
  expect(await ask(name, '/a.txt')).toMatchObject({ status: 404, text: 'from the app' })
})

test('an app that cannot start leaves its files, and shows why above its README', async () => {
  expect((await ask('broken', '/a.txt')).text).toBe('from the file')
  expect((await ask('broken', '/none')).status).toBe(502)
  expect((await ask('broken', '/', BROWSER)).text).toMatch(/&#60;b&#62;no luck.*Read me/s)
  expect((await ask('broken', '/', { 'x-forwarded-for': '192.0.2.1' })).text).not.toContain('no luck')
})

test('a project that is not run says why, on its 404 and above its README', async () => {
  expect((await ask('library', '/none')).text).toContain('since it has no main package')
  expect((await rouse.get('/library/')).text).toMatch(
    /since it has no main package.*apps: \{ library:.*Read me/s,
  )
  expect((await rouse.get('/library/', { 'x-forwarded-for': '192.0.2.1' })).text).not.toContain(
    'main package',
  )
})

test('a save that makes a folder a server is noticed', async () => {
  rouse.site.write('late/main.py', 'print(1)\n')
  expect((await rouse.get('/late/none')).status).toBe(404)
  rouse.site.write('late/main.py', 'raise SystemExit(1)\napp = Flask(__name__)\n')
  expect((await rouse.get('/late/none')).status).toBe(502)
})

test('a first build may take longer than startupTimeout', async () => {
  const site = makeSite({
    '.bin/cargo': executable('#!/bin/sh\nsleep 0.2\nexec node server.js\n'),
    'slow/Cargo.toml': '[package]\nname = "slow"\n[dependencies]\naxum = "0.8"\n',
    'slow/src/main.rs': 'fn main() { axum::serve(listener, app) }',
    'slow/server.js': SERVER,
  })
  const env = { PATH: `${site.path('.bin')}:${process.env.PATH}` }
  site.write('rouse.yaml', JSON.stringify({ startupTimeout: '50ms', env }))
  expect((await (await startInProcess(site)).get('/slow/')).text).toBe('from the app')
})
