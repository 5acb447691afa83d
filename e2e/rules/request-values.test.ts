import { beforeAll, expect, test } from 'vitest'
import { type InProcessRouse, serveInProcess } from '../harness/index.js'
import { USERS } from './support.js'
import { httpBackend } from './upstreams/backends.js'

let rouse: InProcessRouse

beforeAll(async () => {
  const { to } = await httpBackend('', { handle: (req, res) => res.end(req.headers['x-id'] ?? req.url) })
  const id = { set: { 'X-Id': '{uuid}' } }
  const rules = [
    { match: '/id', headers: id, requestHeaders: id, proxy: to },
    {
      match: '/cookie',
      respond: { body: '{cookie.a}|{cookie.connect.sid}|{a.b.c}', headers: { 'Content-Type': 'text/html' } },
    },
    { match: '/back', redirect: '{cookie.to}' },
    { match: '/cut/locked', basicAuth: USERS },
    { match: '/cut/**', stripSuffix: '.html', proxy: to },
  ]
  rouse = await serveInProcess({}, { config: { rules } })
})

test('{uuid} is one value for each request', async () => {
  const [one, other] = await Promise.all([rouse.get('/id'), rouse.get('/id')])
  expect(one.text).toMatch(/^[\da-f]{8}-[\da-f]{4}-4[\da-f]{3}-[\da-f]{4}-[\da-f]{12}$/)
  expect(one.headers['x-id']).toBe(one.text)
  expect(other.text).not.toBe(one.text)
})

test('{cookie.name} is the first of that name, escaped for its place', async () => {
  const cookie = 'ba=0; a="<b>=1"; a=2;connect.sid=s%3A1'
  expect((await rouse.get('/cookie', { cookie })).text).toMatch(/^&\S+;b&\S+;=1\|s%3A1\|\{a\.b\.c\}$/)
  expect((await rouse.get('/cookie')).text).toBe('||{a.b.c}')
  for (const to of ['//other.test', 'https://other.test'])
    expect((await rouse.get('/back', { cookie: `to=${to}` })).headers.location).toMatch(/^\/[^/]/)
})

test.each([
  ['/cut/a.html?b=c.html', '/cut/a?b=c.html'],
  ['/cut/a%2Fb%2E%68tml', '/cut/a%2Fb'],
  ['/cut/a.html.html', '/cut/a.html'],
  ['/cut/a.htm', '/cut/a.htm'],
  ['/cut/...html', '/cut/...html'],
])('stripSuffix makes %s into %s', async (path, seen) => {
  expect((await rouse.get(path)).text).toBe(seen)
})

test('stripSuffix leads past no password', async () => {
  expect((await rouse.get('/cut/locked.html')).status).toBe(401)
})
