import { once } from 'node:events'
import { request } from 'node:http'
import { beforeAll, expect, test } from 'vitest'
import { executable, type Rouse, serve } from '../../../harness/index.js'

const HANDLER = `#!/usr/bin/env -S node --expose-gc
export default async (request) => {
  const { pathname } = new URL(request.url)
  if (pathname === '/method') return new Response(request.method)
  if (pathname === '/unread') return new Response('unread')
  if (pathname === '/begun') return request.body.getReader().read().then(() => new Response('begun'))
  if (pathname === '/wait') {
    request.signal.addEventListener('abort', () => console.log('aborted'))
    const start = (controller) => setTimeout(() => (gc(), controller.enqueue(Buffer.from('collected'))), 10)
    return new Response(new ReadableStream({ start: (controller) => void start(controller) }))
  }
  const copy = new Request(request)
  return Response.json([copy.method, new URL(copy.url).pathname, copy.headers.get('x-a'), await copy.text()])
}`

let rouse: Rouse
beforeAll(async () => {
  rouse = await serve({ 'api.mjs': executable(HANDLER) })
})

test('a fetch handler can copy its Request', async () => {
  expect((await rouse.get('/api/a', { 'x-a': '1' })).json()).toEqual(['GET', '/a', '1', ''])
  for (const headers of [{}, { 'transfer-encoding': 'chunked' }])
    expect((await rouse.post('/api/a', 'text', headers)).json()).toEqual(['POST', '/a', null, 'text'])
})

test.each(['TRACE', 'PROPFIND', 'DELETE'])('it is told of the method %s', async (method) => {
  expect((await rouse.request('/api/method', { method })).text).toBe(method)
})

test.each(['unread', 'begun'])('a body that it leaves %s does not hold up the next request', async (how) => {
  for (let i = 0; i < 3; i++) expect((await rouse.post(`/api/${how}`, 'x'.repeat(300_000))).text).toBe(how)
})

test('its signal tells that the client has left, even after a collection of garbage', async () => {
  const [reply] = await once(request(`${rouse.url}/api/wait`).end(), 'response')
  await once(reply, 'data')
  reply.destroy()
  await rouse.log.waitFor('api.mjs | aborted')
})
