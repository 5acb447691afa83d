import { expect, test } from 'vitest'
import { type Client, makeSite, nodeScript, serve, serveInProcess, until } from '../../harness/index.js'
import { deadAddress, httpBackend } from './backends.js'

const proxying = (proxy: object) => serve({}, { config: { rules: [{ proxy }] } })

async function answers(rouse: Client, count: number) {
  let names = ''
  for (let i = 0; i < count; i++) names += (await rouse.post('/', 'body')).text
  return names
}

test('round robin takes each in turn, however many there are', async () => {
  const backends = await Promise.all([...'abcdefghijkl'].map((name) => httpBackend(name)))
  const rouse = await proxying(backends.map(({ to }) => to))
  expect(await answers(rouse, 14)).toBe('abcdefghijklab')
  expect(rouse.command.stderr.text).toBe('')
})

test('least-busy passes over one with an open stream, until that ends', async () => {
  const handle = (req, res) => req.url === '/stream' && res.write('open')
  const backends = await Promise.all([httpBackend('a', { handle }), httpBackend('b')])
  const rouse = await proxying({ to: backends.map(({ to }) => to), balance: 'least-busy' })
  const { abort } = await rouse.stream('/stream')
  expect(await answers(rouse, 4)).toBe('bbbb')
  abort()
  await until(async () => (await answers(rouse, 1)) === 'a')
})

test('a POST that could not be delivered goes whole to the next, and the log tells of the outage once', {
  tags: ['long'],
}, async () => {
  const place = makeSite().path('a.sock')
  const alive = await httpBackend('b')
  const rouse = await proxying([`unix:${place}`, alive.to])
  expect(await answers(rouse, 4)).toBe('bbbb')
  expect(alive.seen.map(({ body }) => body)).toEqual(Array(4).fill('body'))

  await httpBackend('a', { place })
  await until(async () => (await answers(rouse, 1)) === 'a')
  await rouse.log.waitFor('a.sock answers again')
  expect(rouse.log.text.match(/a\.sock cannot be reached/g)).toHaveLength(1)
})

test.each([
  ['GET', 200, 1],
  ['POST', 502, 0],
])('a %s that an upstream drops unanswered gets %i', async (method, status, repeats) => {
  const [dropping, sound] = await Promise.all([
    httpBackend('a', { handle: (req) => req.socket.destroy() }),
    httpBackend('b'),
  ])
  const rouse = await proxying([dropping.to, sound.to])
  expect((await rouse.request('/', { method })).status).toBe(status)
  expect([dropping.seen.length, sound.seen.length]).toEqual([1, repeats])
})

test('a service that cannot start or that crashes is passed over too', async () => {
  const sound = await httpBackend('b')
  const services = {
    broken: { command: ['./missing', '{port}'], lazy: true },
    crashing: { command: ['./crash.js', '{port}'], lazy: true, env: { HOST: '127.0.0.1' } },
  }
  const config = { services, rules: [{ proxy: ['broken', 'crashing', sound.to] }] }
  const rouse = await serveInProcess(
    { 'crash.js': nodeScript(`fs.writeFileSync('asked', ''); process.exit(1)`) },
    { config },
  )
  expect((await rouse.get('/')).text).toBe('b')
  expect(rouse.site.has('asked')).toBe(true)
})

test("an upstream's own error is its answer", async () => {
  const [failing, sound] = await Promise.all([
    httpBackend('a', { handle: (_, res) => res.writeHead(503).end('mine') }),
    httpBackend('b'),
  ])
  const rouse = await proxying([failing.to, sound.to])
  expect(await rouse.get('/')).toMatchObject({ status: 503, text: 'mine' })
})

test('when all are down each is still tried, so the first one back answers at once', async () => {
  const place = makeSite().path('b.sock')
  const rouse = await proxying([deadAddress(), `unix:${place}`])
  expect((await rouse.get('/')).status).toBe(502)
  await httpBackend('b', { place })
  expect((await rouse.get('/')).text).toBe('b')
})

test('health checks take an upstream out and bring it back, and end with their config', {
  tags: ['long'],
}, async () => {
  const health = { a: 200, b: 200 }
  const checked = (name: string) =>
    httpBackend(name, { handle: (req, res) => req.url === '/up' && res.writeHead(health[name]).end() })
  const [a, b] = await Promise.all([checked('a'), checked('b')])
  const rouse = await proxying({ to: [a.to, b.to], health: { path: '/up', interval: '20ms', timeout: '1m' } })
  health.a = 500
  await rouse.log.waitFor(`${a.to} fails its health check: it answered /up with 500.`)
  expect(await answers(rouse, 3)).toBe('bbb')

  health.b = 404
  await rouse.log.waitFor(`${b.to} fails`)
  expect(await rouse.get('/')).toMatchObject({ status: 503, headers: { 'retry-after': expect.any(String) } })

  health.a = 302
  await rouse.log.waitFor(`${a.to} is healthy again`)
  expect(await answers(rouse, 3)).toBe('aaa')

  rouse.site.configure({ rules: [{ proxy: { to: b.to, health: { path: '/new', interval: '20ms' } } }] })
  await rouse.log.waitFor('Applied')
  const [fromA, fromB] = [a.seen.length, b.seen.length]
  await until(() => b.seen.length > fromB + 10)
  // One check may have been under way.
  expect(a.seen.length - fromA).toBeLessThanOrEqual(1)
})

test('a check that gets no answer in time fails, and says so', { tags: ['long'] }, async () => {
  const stuck = await httpBackend('a', { handle: () => true })
  const rouse = await proxying({ to: stuck.to, health: { timeout: '300ms' } })
  await rouse.log.waitFor('fails its health check: it sent nothing for 300ms.')
  expect((await rouse.get('/')).status).toBe(503)
})
