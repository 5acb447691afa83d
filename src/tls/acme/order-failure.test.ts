import { afterEach, expect, test, vi } from 'vitest'
import { type Cause, failureAfter, OrderError, type OrderFailure, parseFailure } from './order-failure.js'
import { errorOf } from './problem.js'

const HOUR_MS = 3_600_000

afterEach(() => void vi.useRealTimers())

/** The times of 40 attempts in a row that fail, each as soon as it may be made. */
function attempts(cause: Cause, hasOrdered: boolean): number[] {
  vi.useFakeTimers({ now: 0 })
  let last: OrderFailure | undefined
  return Array.from({ length: 40 }, () => {
    const now = Date.now()
    last = parseFailure(JSON.stringify(failureAfter(last, new OrderError(cause, ''), { hasOrdered })))
    vi.setSystemTime(last?.retryAt ?? now)
    return now
  })
}

function mostWithin(times: number[], span: number): number {
  return Math.max(...times.map((from) => times.filter((time) => time >= from && time <= from + span).length))
}

test.each(['dns', 'port-80', 'authority', 'interrupted'] as const)(
  "orders that keep failing by %s stay within Let's Encrypt's limits",
  (cause) => {
    const times = attempts(cause, true)
    expect(mostWithin(times, HOUR_MS)).toBeLessThan(5)
    expect(50 * mostWithin(times, 3 * HOUR_MS)).toBeLessThan(300)
    expect((times[39] as number) - (times[38] as number)).toBe(24 * HOUR_MS)
  },
)

test('a wrong clock does not use up the five certificates of a week', () => {
  expect(mostWithin(attempts('clock', true), 7 * 24 * HOUR_MS)).toBeLessThan(5)
})

test('an authority that is out of reach is tried again soon, and then every 15 minutes', () => {
  const times = attempts('authority', false)
  expect([times[1], (times[39] as number) - (times[38] as number)]).toEqual([5000, HOUR_MS / 4])
})

test.each([
  [7 * 24, true],
  [7 * 24 + 1, false],
  [365 * 24, false],
])('a stored wait of %i hours is obeyed: %s', (hours, isObeyed) => {
  const failure = { cause: 'dns', detail: '', attempts: 1, orders: 1, retryAt: Date.now() + hours * HOUR_MS }
  expect(parseFailure(JSON.stringify(failure))).toEqual(isObeyed ? failure : undefined)
})

test.each([
  ['dns', 'DNS problem: NXDOMAIN looking up A for example.com', 'dns'],
  ['caa', 'CAA record for example.com prevents issuance', 'dns'],
  ['connection', 'Timeout during connect (likely firewall problem)', 'port-80'],
  ['unauthorized', 'Invalid response: 404', 'port-80'],
  ['rateLimited', 'too many failed authorizations', 'rate-limit'],
])('a validation that ends in %s (%s) is put down to %s', (type, detail, cause) => {
  expect(errorOf({ type: `urn:ietf:params:acme:error:${type}`, detail }, 'port-80').likelyCause).toBe(cause)
})
