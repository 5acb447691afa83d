import { beforeAll, expect, test } from 'vitest'
import { executable, freePort, type Rouse, serveInProcess } from '../../harness/index.js'

/** Redirects to the URL in the header `to`, with its own port in place of OWN. */
const redirecting = (port: string | number) => `require('http').createServer((request, response) => {
  const to = request.headers.to.replace('OWN', request.socket.localPort)
  response.writeHead(302, { location: to, refresh: '0;url=' + to }).end()
}).listen(${port}, '127.0.0.1')`

let rouse: Rouse
let fixedPort: number

beforeAll(async () => {
  fixedPort = await freePort()
  rouse = await serveInProcess({
    'shop/Procfile': 'web: node server.cjs',
    'shop/server.cjs': redirecting('process.env.PORT'),
    'fixed/Procfile': 'web: node server.cjs',
    'fixed/server.cjs': redirecting(fixedPort),
    'script.cjs': executable(`#!/usr/bin/env node\n${redirecting('process.env.PORT')}`),
  })
})

const locationOf = async (host: string, path: string, to: string) =>
  (await rouse.get(path, { host, to })).headers.location

test.each([
  ['http://localhost:OWN/login?a=b#c', '/login?a=b#c'],
  ['https://127.0.0.1:OWN/login', '/login'],
  ['http://[::1]:OWN', '/'],
  ['//0.0.0.0:OWN?a', '/?a'],
  ['http://shop.localhost:OWN/login', '/login'],
  ['http://localhost:OWN//example.com', '//example.com'],
])("a redirect to the app's private address %s goes to its public one", async (to, path) => {
  const { headers } = await rouse.get('/', { host: 'shop.localhost:8080', to })
  expect(headers.location).toBe(`http://shop.localhost:8080${path}`)
  expect(headers.refresh).toBe(`0;url=http://shop.localhost:8080${path}`)
})

test.each(['http://localhost:1/', 'http://example.com:OWN/', 'http://localhost:OWN@example.com/'])(
  'a redirect to %s is kept',
  async (to) => {
    const location = await locationOf('shop.localhost', '/', to)
    expect(location.replace(/\d{5}/, 'OWN')).toBe(to)
  },
)

test('under a path, the redirect gets the prefix too', async () => {
  expect(await locationOf('localhost', '/shop/', 'http://localhost:OWN/a')).toBe('http://localhost/shop/a')
})

test("a script's private address is replaced as well", async () => {
  expect(await locationOf('localhost', '/script', 'http://127.0.0.1:OWN/a')).toBe('http://localhost/a')
})

test('so is a fixed port, unless that would send the client in a circle', async () => {
  const to = 'http://localhost:OWN/a'
  expect(await locationOf('fixed.localhost', '/', to)).toBe('http://fixed.localhost/a')
  expect(await locationOf('fixed.localhost', '/a', to)).toBe(`http://localhost:${fixedPort}/a`)
})
