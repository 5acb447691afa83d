import { beforeAll, expect, test } from 'vitest'
import { echoScript, type InProcessRouse, nodeScript, serveInProcess } from '../harness/index.js'
import { greeter } from './support.js'

let rouse: InProcessRouse

beforeAll(async () => {
  const edits = {
    set: { 'X-Set': 'ours' },
    add: { 'X-Add': ['b', 'c'] },
    default: { 'X-Has': 'ours', 'X-Lacks': 'ours' },
    delete: ['x-gone', 'X-Debug-*'],
    replace: { 'X-Text': { find: 'a.', with: '$&' }, 'X-Regex': { regex: 'v(\\d)', with: 'version $1' } },
  }
  const rules = [
    { headers: { set: { 'X-All': 'yes' } } },
    { headers: { status: [404, '3xx'], set: { 'X-Some': 'yes' } } },
    { match: '/app/edit', headers: { ...edits, add: { ...edits.add, 'Set-Cookie': 'c=3' } } },
    { match: '/app/later', headers: { set: { 'X-All': 'later' } } },
    { match: '/pretty', headers: { set: { 'X-Was': '{path}' } }, rewrite: '/page.txt' },
    { match: '/moved', redirect: '/' },
    { match: ['/echo/edit', '/live'], requestHeaders: edits },
    { match: '/echo/host', requestHeaders: { set: { Host: 'inner.test', 'X-Forwarded-Proto': 'https' } } },
    { match: '/echo/private', requestHeaders: { delete: 'X-Forwarded-*' } },
    { match: '/show.php', requestHeaders: { set: { 'X-Set': 'ours' } } },
  ]
  const files = {
    'app.js': nodeScript(
      `res.writeHead(200, ${JSON.stringify({ ...THEIRS, 'set-cookie': ['a=1', 'b=2'] })}).end()`,
    ),
    'echo.js': echoScript(),
    'live.js': greeter('live'),
    'show.php': `<?php echo $_SERVER['HTTP_X_SET'];`,
    'page.txt': 'page',
  }
  rouse = await serveInProcess(files, { config: { rules } })
})

const THEIRS = {
  'x-set': ['1', '2'],
  'x-add': 'a',
  'x-has': 'theirs',
  'x-gone': '1',
  'x-debug-id': '1',
  'x-text': 'a. ab',
  'x-regex': 'v1 v2',
}

const EDITED = {
  'x-set': 'ours',
  'x-add': 'a, b, c',
  'x-has': 'theirs',
  'x-lacks': 'ours',
  'x-text': '$& ab',
  'x-regex': 'version 1 version 2',
}

function expectEdited(headers: object) {
  expect(headers).toMatchObject(EDITED)
  expect(Object.keys(headers).filter((name) => /gone|debug/.test(name))).toEqual([])
}

test('headers sets, adds, defaults, deletes and replaces', async () => {
  const { headers } = await rouse.get('/app/edit')
  expectEdited(headers)
  expect(headers['set-cookie']).toEqual(['a=1', 'b=2', 'c=3'])
})

test('requestHeaders does the same', async () => {
  expectEdited((await rouse.get('/echo/edit', THEIRS)).json().headers)
  expect((await rouse.get('/show.php', { 'x-set': 'theirs' })).text).toBe('ours')
})

test.for([
  ['/page.txt', 200, undefined],
  ['/none', 404, 'yes'],
  ['/moved', 302, 'yes'],
])('%s gets the headers for its status, %i', async ([path, wanted, some]) => {
  const { status, headers } = await rouse.get(path)
  expect([status, headers['x-all'], headers['x-some']]).toEqual([wanted, 'yes', some])
})

test('a later rule wins, and a placeholder is read when its rule runs', async () => {
  expect((await rouse.get('/app/later')).headers['x-all']).toBe('later')
  expect((await rouse.get('/pretty')).headers['x-was']).toBe('/pretty')
})

test('a client cannot undo a rule through Connection or an underscore', async () => {
  const { headers } = (await rouse.get('/echo/edit', { connection: 'x-set', x_set: 'theirs' })).json()
  expect([headers['x-set'], headers.x_set]).toEqual(['ours', undefined])
})

test('a rule has the last word on Host and the forwarding headers', async () => {
  const { headers } = (await rouse.get('/echo/host')).json()
  expect(headers).toMatchObject({ host: 'inner.test', 'x-forwarded-proto': 'https' })
  const names = Object.keys((await rouse.get('/echo/private')).json().headers)
  expect(names.filter((name) => name.startsWith('x-forwarded'))).toEqual([])
})

test('an upgrade survives both', async () => {
  expect(await (await rouse.webSocket('/live')).nextMessage()).toBe('live')
})
