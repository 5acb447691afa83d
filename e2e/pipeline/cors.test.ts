import { beforeAll, expect, test } from 'vitest'
import {
  type InProcessRouse,
  makeSite,
  nodeScript,
  runRouse,
  serve,
  serveInProcess,
} from '../harness/index.js'

const APP = 'https://app.example.com'
const from = (origin: string) => ({ origin, 'sec-fetch-site': 'cross-site', 'sec-fetch-mode': 'cors' })
const preflight = (rouse: InProcessRouse, path: string, origin: string) =>
  rouse.request(path, {
    method: 'OPTIONS',
    headers: {
      ...from(origin),
      'access-control-request-method': 'PURGE',
      'access-control-request-headers': 'x-token',
    },
  })
const FILES = {
  'a.txt': 'a',
  'own.js': nodeScript(
    `res.setHeader('Access-Control-Allow-Origin', 'https://own.example'); res.end(req.method)`,
  ),
}

let open: InProcessRouse
let listed: InProcessRouse
beforeAll(async () => {
  const rules = [{ match: '/locked', basicAuth: { ada: `$2b$10$${'a'.repeat(53)}` } }]
  open = await serve(FILES, { args: ['--cors'] })
  listed = await serveInProcess(FILES, { config: { cors: ['https://App.example.com:443/'], rules } })
})

test('--cors lets any origin read, without cookies', async () => {
  const { text, headers } = await open.get('/a.txt', from(APP))
  expect([text, headers['access-control-allow-origin']]).toEqual(['a', '*'])
  expect(headers).not.toHaveProperty('access-control-allow-credentials')
})

test('a listed origin may send cookies, and no other may ask', async () => {
  expect((await listed.get('/a.txt', from(APP))).headers).toMatchObject({
    'access-control-allow-origin': APP,
    'access-control-allow-credentials': 'true',
    'access-control-expose-headers': expect.stringContaining('etag'),
    vary: 'Origin',
  })
  const other = await listed.get('/a.txt', from('https://other.example'))
  expect([other.status, other.headers['access-control-allow-origin']]).toEqual([403, undefined])
  expect((await listed.get('/a.txt')).headers.vary).toBe('Origin')
  expect((await preflight(listed, '/a.txt', 'http://localhost:1')).headers).not.toHaveProperty(
    'access-control-allow-origin',
  )
})

test('a preflight is answered before a password is asked for', async () => {
  expect(await preflight(listed, '/locked', APP)).toMatchObject({
    status: 204,
    headers: {
      'access-control-allow-origin': APP,
      'access-control-allow-methods': 'PURGE',
      'access-control-allow-headers': 'x-token',
    },
  })
  expect(await listed.get('/locked', from(APP))).toMatchObject({
    status: 401,
    headers: { 'access-control-allow-origin': APP },
  })
})

test('a program keeps its own header, and gets an OPTIONS that is no preflight', async () => {
  expect(await open.request('/own', { method: 'OPTIONS' })).toMatchObject({
    text: 'OPTIONS',
    headers: { 'access-control-allow-origin': 'https://own.example' },
  })
})

test.each(['/_rouse/', '/_rouse/api/processes', '/_rouse/live.js', '/%5Frouse/'])(
  '%s stays closed',
  async (path) => {
    for (const { status, headers } of [await open.get(path, from(APP)), await preflight(open, path, APP)])
      expect([status, headers['access-control-allow-origin']]).toEqual([403, undefined])
  },
)

test('so do WebSockets and the details of an error', async () => {
  await expect(open.webSocket('/own', { origin: APP })).rejects.toThrow('403')
  expect((await open.get('/a.tx')).text).toContain('/a.txt')
  expect(await open.get('/a.tx', from(APP))).toMatchObject({
    text: '404 Not Found\n',
    headers: { 'access-control-allow-origin': '*' },
  })
})

test.each([
  ['app.example.com', 'must be an origin'],
  ['https://*.example.com', 'no wildcard'],
])('the origin %s is refused', async (origin, message) => {
  const site = makeSite()
  site.configure({ cors: [origin] })
  const { stdout, stderr } = await runRouse(['check'], { cwd: site.root })
  expect(stdout + stderr).toContain(message)
})
