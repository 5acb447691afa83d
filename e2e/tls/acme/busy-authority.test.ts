import fs from 'node:fs'
import { beforeAll, describe, expect, test } from 'vitest'
import { until } from '../../harness/index.js'
import { acmeSite, certificateOf, type Pebble, startPebble } from './pebble.js'
import { amend, answer, type Handler, inTurn, pass, problem, startProxy } from './proxy.js'

const ORDER_FILE = 'site.test.order.key'

/** Pebble acts on the request, but the client never hears of it. */
const loseReply: Handler = async ({ reply, forward }) => {
  await forward()
  reply.socket.destroy()
}

const cutShort: Handler = async ({ reply, forward }) => {
  const { status, headers, text } = await forward()
  reply.writeHead(status, headers).write(text.slice(0, 100), () => reply.socket.destroy())
}

describe('a busy authority', { tags: ['long'] }, () => {
  let pebble: Pebble
  beforeAll(async () => {
    pebble = await startPebble(['site.test'])
  })

  async function behindProxy(handlers: Record<string, Handler>) {
    const proxy = await startProxy(pebble, handlers)
    const [orders, certificates] = [pebble.orders(), pebble.certificates()]
    const used = () => ({
      orders: pebble.orders() - orders,
      certificates: pebble.certificates() - certificates,
    })
    return { proxy, used, ...acmeSite(proxy, ['site.test']) }
  }

  /** Leaves an order in the store, whose certificate pebble has issued. */
  async function withStoredOrder() {
    const served = await behindProxy({ certZ: inTurn(answer(503, { 'Retry-After': 3600 })) })
    const rouse = await served.start()
    await rouse.log.waitFor('answered 503')
    await rouse.stop()
    fs.rmSync(served.stored('site.test.retry'))
    return served
  }

  test('that answers the download with 503 is asked again after its Retry-After', async () => {
    const { start, used, proxy } = await behindProxy({ certZ: inTurn(answer(503, { 'Retry-After': 2 })) })
    const rouse = await start()
    await certificateOf(rouse, pebble, 'site.test')
    const [first, second] = proxy.requestsTo('certZ')
    expect(second.at - first.at).toBeGreaterThanOrEqual(2000)
    expect(used()).toEqual({ orders: 1, certificates: 1 })
    expect(rouse.log.text).not.toContain('Cannot get')
  })

  const STEPS = [
    'dir',
    'nonce-plz',
    'sign-me-up',
    'order-plz',
    'authZ',
    'chalZ',
    'my-order',
    'finalize-order',
    'certZ',
  ]

  test.each<[string, Handler, string[]]>([
    ['answers 502', answer(502), STEPS],
    ['drops the connection', ({ reply }) => reply.socket.destroy(), STEPS],
    ['acts but loses its reply', loseReply, ['sign-me-up', 'chalZ', 'finalize-order', 'certZ']],
    ['cuts its reply short', cutShort, ['my-order', 'certZ']],
    ['asks for a second of patience', problem(429, 'rateLimited', { 'Retry-After': 1 }), ['order-plz']],
    ['cannot find its own order yet', problem(404, 'malformed'), ['my-order', 'certZ']],
  ])('that %s, once at each step, issues one certificate', async (_, fault, steps) => {
    const { start, used, proxy } = await behindProxy(
      Object.fromEntries(steps.map((step) => [step, inTurn(fault)])),
    )
    const rouse = await start()
    await certificateOf(rouse, pebble, 'site.test')
    for (const step of steps) expect(proxy.requestsTo(step).length, step).toBeGreaterThan(1)
    expect(used()).toEqual({ orders: 1, certificates: 1 })
    expect(rouse.log.text).not.toContain('Cannot get')
  })

  test('that stays down is given five more tries, and later the same order is finished', async () => {
    const { start, used, proxy } = await behindProxy({ certZ: answer(500) })
    const rouse = await start()
    await rouse.log.waitFor(/the way to the authority: .*answered 500/)
    expect(proxy.requestsTo('certZ')).toHaveLength(6)
    proxy.handlers.certZ = pass
    await certificateOf(rouse, pebble, 'site.test')
    expect(used()).toEqual({ orders: 1, certificates: 1 })
  })

  test.each([
    ['before it asks for the certificate', 'finalize-order'],
    ['after the certificate is issued', 'certZ'],
  ])('finishes the order of a server that was killed %s', async (_, step) => {
    const { start, used, proxy, stored } = await behindProxy({ [step]: inTurn(() => {}) })
    const killed = await start()
    await until(() => proxy.requestsTo(step).length > 0)
    process.kill(killed.command.pid, 'SIGKILL')
    await killed.command.exited
    expect(fs.statSync(stored(ORDER_FILE)).mode & 0o777).toBe(0o600)
    // This saves waiting for the lock to expire.
    fs.utimesSync(stored('lock'), 0, 0)

    const rouse = await start()
    await certificateOf(rouse, pebble, 'site.test')
    await rouse.stop()
    expect(used()).toEqual({ orders: 1, certificates: 1 })
    expect(fs.readdirSync(stored())).toEqual(['account.key', 'site.test.pem'])
  })

  test.each<[string, (served: Awaited<ReturnType<typeof withStoredOrder>>) => unknown]>([
    [
      'has become invalid',
      ({ proxy }) => Object.assign(proxy.handlers, { 'my-order': inTurn(amend({ status: 'invalid' })) }),
    ],
    ['belongs to a removed account', ({ stored }) => fs.rmSync(stored('account.key'))],
    ['is damaged', ({ stored }) => fs.truncateSync(stored(ORDER_FILE), 100)],
    ['is over two days old', ({ stored }) => fs.utimesSync(stored(ORDER_FILE), 0, 0)],
  ])('gets a new order when the stored one %s', async (_, spoil) => {
    const served = await withStoredOrder()
    spoil(served)
    await certificateOf(await served.start(), pebble, 'site.test')
    expect(served.used().orders).toBe(2)
  })

  test('that rejects the signing request leaves no order to resume', async () => {
    const { start, stored } = await behindProxy({ 'finalize-order': problem(400, 'badCSR') })
    await (await start()).log.waitFor('a refusal: badCSR')
    expect(fs.existsSync(stored(ORDER_FILE))).toBe(false)
  })

  test('is not avoided for a year because the clock was once wrong', async () => {
    const { start, stored, run } = await withStoredOrder()
    const failure = {
      cause: 'clock',
      detail: '',
      attempts: 1,
      orders: 1,
      retryAt: Date.now() + 365 * 86_400_000,
    }
    fs.writeFileSync(stored('site.test.retry'), `Rouse ACME format 1\n${JSON.stringify(failure)}\n`)
    expect((await run('check')).code).toBe(0)
    await certificateOf(await start(), pebble, 'site.test')
  })
})
