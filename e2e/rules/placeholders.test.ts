import { beforeAll, expect, test } from 'vitest'
import { type Rouse, serve } from '../harness/index.js'

const typed = (type: string, body: string) => ({ body, headers: { 'Content-Type': type } })

let rouse: Rouse

beforeAll(async () => {
  const rules = [
    { match: '/all/**', respond: '{method} {scheme} {host} {authority} {path} {query} {uri}' },
    { match: { regex: '^/named/(?<year>\\d+)(-x)?' }, respond: '{re.year}|{re.1}|{re.2}|{re.0}' },
    {
      match: '/parts',
      respond: '{header.X-Name}|{query.q}|{env.FROM_CONFIG}|{env.FROM_SHELL}|{env.UNSET}|{user}',
    },
    { match: '/client', respond: '{client}' },
    { match: '/literal', respond: '\\{path} {"a": 1} { path }' },
    { match: '/html', respond: typed('text/html', '<b title="{query.q}">') },
    { match: '/json', respond: typed('application/json', '{"q": "{query.q}"}') },
    { match: '/js', respond: typed('text/javascript', "'{query.q}'") },
    { match: '/header', headers: { set: { 'X-Echo': '{query.q}' } }, respond: 204 },
    { match: '/back', redirect: '{query.to}' },
    { match: '/away', redirect: 'https://example.com{query.to}' },
    { match: '/tenant', redirect: 'https://{query.to}.example.com/' },
    { match: '/page/**', redirect: 'https://example.com{path}.html' },
    { match: '/base/**', redirect: '{env.UNSET}{uri}' },
    { match: '/login/**', redirect: '/in?next={uri}' },
    { match: '/by-name', rewrite: '/public/{query.name}' },
    { match: '/by-query', rewrite: '/public/{query}' },
  ]
  rouse = await serve(
    { 'public/a?b.txt': 'public', 'outside.txt': 'outside' },
    { config: { env: { FROM_CONFIG: 'config' }, rules }, env: { FROM_SHELL: 'shell' } },
  )
})

const textOf = async (path: string, headers = {}) => (await rouse.get(path, headers)).text

test('each placeholder gives its part of the request', async () => {
  expect(await textOf('/all/a%20b?x=%20', { host: 'Me.localhost:99' })).toBe(
    'GET http me.localhost Me.localhost:99 /all/a b x=%20 /all/a%20b?x=%20',
  )
  expect(['127.0.0.1', '::1']).toContain(await textOf('/client'))
  expect(await textOf('/named/2020/x')).toBe('2020|2020||/named/2020')
  expect(await textOf('/parts?q=caf%C3%A9', { 'x-name': 'Ada' })).toBe('Ada|café|config|shell||')
})

test('other braces stay, and what a client sends is not filled in again', async () => {
  expect(await textOf('/literal')).toBe('{path} {"a": 1} { path }')
  expect(await textOf('/parts', { 'x-name': '{env.FROM_SHELL}' })).toMatch(/^\{env\.FROM_SHELL\}\|/)
})

test("a client's text stays text in a body and in a header", async () => {
  const q = `"'<\\\r\nSet-Cookie: a=1`
  const search = `?${new URLSearchParams({ q })}`
  expect(await textOf(`/html${search}`)).toBe('<b title="&#34;&#39;&#60;\\\r\nSet-Cookie: a=1">')
  expect(JSON.parse(await textOf(`/json${search}`))).toEqual({ q })
  expect(await textOf(`/js${search}`)).toBe(String.raw`'\"\'<\\\r\nSet-Cookie: a=1'`)
  const { headers } = await rouse.get(`/header${search}`)
  expect([headers['x-echo'], headers['set-cookie']]).toEqual([`"'<\\%0D%0ASet-Cookie: a=1`, undefined])
})

test.for([
  ['/back?to=/a%20b', '/a%20b'],
  ['/back?to=//other.test', '/other.test'],
  ['/back?to=/%5Cother.test', '/%5Cother.test'],
  ['/back?to=https://other.test', '/https://other.test'],
  ['/away?to=/a', 'https://example.com/a'],
  ['/away?to=.other.test', 'https://example.com/.other.test'],
  ['/away?to=@other.test', 'https://example.com/@other.test'],
  ['/away', 'https://example.com'],
  ['/tenant?to=shop', 'https://shop.example.com/'],
  ['/tenant?to=other.test/', 'https://other.test%2F.example.com/'],
  ['/page/a', 'https://example.com/page/a.html'],
  ['//base/a', '/base/a'],
  ['/login/a?b=1&c', '/in?next=%2Flogin%2Fa%3Fb%3D1%26c'],
])('%s leads to %s and to no other site', async ([path, location]) => {
  expect((await rouse.get(path)).headers.location).toBe(location)
})

test('a value cannot leave the folder that it is put in', async () => {
  expect(await textOf('/by-name?name=a%3Fb.txt')).toBe('public')
  for (const path of [
    '/by-name?name=../outside.txt',
    '/by-query?../outside.txt',
    '/by-query?%2e%2E%2Foutside.txt',
  ])
    expect((await rouse.get(path)).status, path).toBe(400)
})
