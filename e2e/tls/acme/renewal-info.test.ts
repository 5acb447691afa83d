import type { X509Certificate } from 'node:crypto'
import fs from 'node:fs'
import forge from 'node-forge'
import { beforeAll, describe, expect, test } from 'vitest'
import { until } from '../../harness/index.js'
import { acmeSite, certificateOf, type Pebble, startPebble } from './pebble.js'
import { amend, answer, type Handler, inTurn, problem, startProxy } from './proxy.js'

const DAY_MS = 86_400_000
const CHOSEN_TIME = /(?<=will renew the certificate for site\.test at )\S+Z/

/** A window between two distances from now. */
function suggest(from: number, to: number, more = {}): Handler {
  const [start, end] = [from, to].map((distance) => new Date(Date.now() + distance).toISOString())
  return answer(200, { 'Retry-After': 21_600 }, { suggestedWindow: { start, end }, ...more })
}

/** RFC 9773, section 4.1, worked out with another library than Rouse's. */
function idOf(certificate: X509Certificate) {
  const { asn1 } = forge
  const fields = asn1.fromDer(certificate.raw.toString('latin1')).value[0].value
  const extension = fields
    .at(-1)
    .value[0].value.find(({ value }) => asn1.derToOid(value[0].value) === '2.5.29.35')
  const keyId = asn1.fromDer(extension.value[1].value).value[0].value
  return [keyId, fields[1].value].map((bytes) => Buffer.from(bytes, 'latin1').toString('base64url')).join('.')
}

describe('an authority with ARI', { tags: ['long'] }, () => {
  let pebble: Pebble
  beforeAll(async () => {
    pebble = await startPebble(['site.test'])
  })

  async function withAri(ari: Handler) {
    const proxy = await startProxy(pebble, { ari })
    proxy.handlers.dir = amend({ renewalInfo: `${proxy.origin}/ari` })
    const served = acmeSite(proxy, ['site.test'])
    const rouse = await served.start()
    return { proxy, served, rouse, first: await certificateOf(rouse, pebble, 'site.test') }
  }

  /** Restarts as if the next check were due, and has the authority answer it with `ari`. */
  async function askedAgain(ari: Handler, handlers = {}) {
    const { proxy, served, rouse, first } = await withAri(suggest(10 * DAY_MS, 12 * DAY_MS))
    await rouse.log.waitFor(CHOSEN_TIME)
    await rouse.stop()
    const file = served.stored('site.test.renewal')
    fs.writeFileSync(file, fs.readFileSync(file, 'utf8').replace(/"checkAt":\d+/, '"checkAt":0'))
    Object.assign(proxy.handlers, { ari: inTurn(ari, suggest(10 * DAY_MS, 12 * DAY_MS)) }, handlers)
    const ordersPlaced = () => proxy.requestsTo('order-plz').map(({ payload }) => payload.replaces)
    return { ordersPlaced, first, rouse: await served.start() }
  }

  test('is asked about a new certificate, and the time chosen in its window outlasts a restart', async () => {
    const begun = Date.now()
    const { proxy, served, rouse, first } = await withAri(suggest(10 * DAY_MS, 12 * DAY_MS))
    const chosen = Date.parse(await rouse.log.waitFor(CHOSEN_TIME))
    expect(chosen).toBeGreaterThan(begun + 10 * DAY_MS - 1000)
    expect(chosen).toBeLessThan(Date.now() + 12 * DAY_MS)
    await rouse.stop()

    // Names are taken in order, so the second's failure shows that the first has been looked at.
    served.configure(['site.test', 'unknown.test'])
    await (await served.start()).log.waitFor('Cannot get a certificate for unknown.test')
    expect(proxy.requestsTo('ari').map(({ path }) => path)).toEqual([`/ari/${idOf(first)}`])
  })

  test('that moves the window into the past gets an order at once, which names the old certificate', async () => {
    const explanationURL = 'https://localhost/incident'
    const { ordersPlaced, rouse, first } = await askedAgain(suggest(-2000, -1000, { explanationURL }))
    await certificateOf(rouse, pebble, 'site.test', first)
    await rouse.log.waitFor(`site.test now. Its reason is at ${explanationURL}`)
    expect(ordersPlaced()).toEqual([undefined, idOf(first)])
  })

  test('that says the certificate is already replaced gets a plain order', async () => {
    const { ordersPlaced, rouse, first } = await askedAgain(suggest(-2000, -1000), {
      'order-plz': inTurn(problem(409, 'alreadyReplaced')),
    })
    await certificateOf(rouse, pebble, 'site.test', first)
    expect(ordersPlaced()).toEqual([undefined, idOf(first), undefined])
  })

  test('that wants every new certificate replaced is kept waiting for two days', async () => {
    const { proxy, rouse } = await withAri(suggest(-2000, -1000))
    const chosen = Date.parse(await rouse.log.waitFor(CHOSEN_TIME))
    expect(Math.round((chosen - Date.now()) / DAY_MS)).toBe(2)
    expect(proxy.requestsTo('order-plz')).toHaveLength(1)
  })

  test.each([
    ['a window that ends before it starts', suggest(-1000, -2000)],
    ['404', answer(404)],
  ])('that answers with %s leaves the renewal at two thirds', async (_, ari) => {
    const { served, rouse, first } = await withAri(ari)
    const due = Date.parse(await rouse.log.waitFor(/(?<=Cannot update the renewal time .* due at )\S+Z/))
    const [start, end] = [Date.parse(first.validFrom), Date.parse(first.validTo)]
    expect(Math.abs(due - (end - (end - start) / 3))).toBeLessThan(1000)
    await until(() => !fs.existsSync(served.stored('lock')))
    expect((await served.run('check')).code).toBe(0)
  })
})
