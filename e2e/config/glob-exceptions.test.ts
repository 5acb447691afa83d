// Every list of globs either honours `!` or refuses it.
import { expect, test } from 'vitest'
import { inFolder, procfileApp } from '../handlers/app/projects.js'
import { makeSite, runRouse, serve, serveInProcess } from '../harness/index.js'
import { pidOf, pidScript } from '../process/fixtures.js'

const PAGE = '<?php echo "ran";'

test('static leaves out what a ! glob fits, in any order and letter case', async () => {
  const names = ['a.php', 'sub/b.PHP', 'kept/deep/c.py', 'd.py']
  const config = { static: ['!kept', '**', '!**/*.php'] }
  const rouse = await serveInProcess(Object.fromEntries(names.map((name) => [name, PAGE])), { config })
  expect((await rouse.get('/a.php')).text).toBe('ran')
  expect((await rouse.get('/sub/b.PHP')).text).toBe('ran')
  expect((await rouse.get('/kept/deep/c.py')).status).toBe(404)
  expect((await rouse.get('/d.py')).text).toBe(PAGE)
})

test('a ! glob alone makes nothing static', async () => {
  const rouse = await serveInProcess({ 'a.php': PAGE }, { config: { static: ['!lib/*.php'] } })
  expect((await rouse.get('/a.php')).text).toBe('ran')
})

const WATCH = ['data/**', '!data/cache', '!**/*.tmp']
const DATA = { 'data/a.txt': '', 'data/b.tmp': '', 'data/cache/c.txt': '' }

test.for([
  ['a comment', { 'app.js': pidScript({ settings: `watch=${WATCH}` }) }, {}],
  ['scripts', { 'app.js': pidScript() }, { scripts: { 'app.js': { watch: WATCH } } }],
  ['apps', procfileApp(), { apps: { tool: { watch: WATCH } } }],
])('watch in %s leaves out what a ! glob fits', { tags: ['long'] }, async ([place, files, config]) => {
  const rouse = await serve(inFolder('tool', { ...files, ...DATA }), { config })
  const pid = async () =>
    place === 'apps' ? (await rouse.get('/tool/app')).json().pid : pidOf(rouse, '/tool/app')
  const first = await pid()
  for (const name of ['b.tmp', 'new.tmp', 'cache/c.txt', 'cache/new.txt']) {
    rouse.site.write(`tool/data/${name}`, 'changed')
    expect(await pid(), name).toBe(first)
  }
  rouse.site.write('tool/data/a.txt', 'changed')
  expect(await pid()).not.toBe(first)
})

test.for([
  [{ scripts: { '!lib/*.js': { replicas: 2 } } }, 'cannot start with !'],
  [{ apps: { '!old': true } }, 'To leave one out, give it false'],
  [{ rules: [{ match: ['/a/**', '!/a/b'], respond: 403 }] }, 'Put the paths to leave out under `not`'],
  [{ rules: [{ match: { method: '!GET' }, respond: 403 }] }, 'Put the methods to leave out under `not`'],
  [{ rules: [{ match: { host: '!a.test' }, respond: 403 }] }, 'must be a host name'],
  [{ rules: [{ fastcgi: { to: '127.0.0.1:9000', except: ['/a/**', '!/a/b'] } }] }, 'cannot start with !'],
  [{ rules: [{ headers: { delete: ['X-*', '!X-Kept'] } }] }, 'cannot start with !'],
  [{ rules: [{ templates: { types: ['text/*', '!text/css'] } }] }, 'types[1]'],
  [{ allowHosts: ['*.a.test', '!b.a.test'] }, 'allowHosts[1]'],
  [{ cors: ['https://a.test', '!https://b.a.test'] }, 'cors[1]'],
])('%j is refused', async ([config, message]) => {
  const { root } = makeSite({ 'rouse.yaml': JSON.stringify(config) })
  const { code, stderr } = await runRouse(['check'], { cwd: root })
  expect(stderr).toContain(message)
  expect(code).not.toBe(0)
})
