import { beforeAll, expect, test } from 'vitest'
import { type InProcessRouse, serveInProcess } from '../harness/index.js'

let rouse: InProcessRouse

beforeAll(async () => {
  const rules = [
    { match: '/old', redirect: '/new' },
    { match: '/moved/**', redirect: { to: 'https://{host}{uri}', status: 308 } },
    { match: '/search', redirect: { to: '/café?{query}', status: 301 } },
    { match: '/text', respond: 'héllo' },
    { match: '/empty', respond: 204 },
    { match: '/gone', respond: 410 },
    {
      match: '/tea',
      respond: { status: 418, body: '[]', headers: { 'content-type': 'application/json', Link: ['a', 'b'] } },
    },
    { match: '/drop', abort: true },
  ]
  rouse = await serveInProcess({ old: 'a file' }, { config: { rules } })
})

test.for([
  ['/old?dropped', 302, '/new'],
  ['/moved/a%2Fb?x=%26', 308, 'https://localhost/moved/a%2Fb?x=%26'],
  ['/search?q=1', 301, '/caf%C3%A9?q=1'],
  ['/search', 301, '/caf%C3%A9'],
])('redirect: %s gives %i to %s', async ([path, status, location]) => {
  expect(await rouse.get(path)).toMatchObject({ status, headers: { location } })
})

test('respond gives a text, a status, or both with headers', async () => {
  const plain = { 'content-type': 'text/plain; charset=utf-8', 'content-length': '6' }
  expect(await rouse.post('/text', 'unread')).toMatchObject({ status: 200, text: 'héllo', headers: plain })
  expect(await rouse.request('/text', { method: 'HEAD' })).toMatchObject({ text: '', headers: plain })
  expect(await rouse.get('/empty')).toMatchObject({ status: 204, text: '' })
  expect(await rouse.get('/tea')).toMatchObject({
    status: 418,
    text: '[]',
    headers: { 'content-type': 'application/json', link: 'a, b' },
  })
})

test('a bare error status tells the developer which rule gave it, and nobody else', async () => {
  expect(await rouse.get('/gone')).toMatchObject({
    status: 410,
    text: expect.stringContaining('rules[5].respond'),
  })
  expect((await rouse.get('/gone', { via: '1.1 tunnel' })).text).toBe('410 Gone\n')
})

test('abort closes the connection with no byte sent, and logs 444', async () => {
  const { socket, received } = await rouse.connect()
  socket.write('GET /drop HTTP/1.1\r\nHost: localhost\r\n\r\n')
  expect(await received.waitForClose()).toBe('')
  await rouse.log.waitFor(/444.*\/drop|\/drop.*444/)
  await expect(rouse.webSocket('/drop')).rejects.toThrow('socket hang up')
})
