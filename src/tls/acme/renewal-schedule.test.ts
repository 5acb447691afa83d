import { afterEach, beforeEach, expect, test, vi } from 'vitest'
import { isCheckDue, scheduleFrom } from './renewal-schedule.js'

const DAY_MS = 86_400_000
const issued = {
  cert: '',
  key: '',
  serialNumber: '01',
  validFrom: 0,
  expiresAt: 90 * DAY_MS,
  renewAt: 60 * DAY_MS,
}
const days = (start: number, end: number, retryAfterMs = 0) => ({
  start: start * DAY_MS,
  end: end * DAY_MS,
  retryAfterMs,
})

beforeEach(() => void vi.useFakeTimers({ now: 0 }))
afterEach(() => void vi.useRealTimers())

test('the chosen time stays while the window does, and moves with it', () => {
  const first = scheduleFrom(days(70, 72), issued, undefined, true)
  expect(scheduleFrom(days(70, 72), issued, first, false).renewAt).toBe(first.renewAt)
  expect(Math.floor(scheduleFrom(days(5, 6), issued, first, false).renewAt / DAY_MS)).toBe(5)
})

test('a window after the expiry does not let the certificate run out', () => {
  expect(scheduleFrom(days(100, 101), issued, undefined, true).renewAt).toBe(81 * DAY_MS)
})

test('a window that is always in the past does not end the pause of a new certificate', () => {
  const first = scheduleFrom(days(-2, -1), issued, undefined, true)
  expect(scheduleFrom(days(-1, 0), issued, first, false).renewAt).toBe(2 * DAY_MS)
})

test.each([
  [0, DAY_MS / 4],
  [1000, 60_000],
  [3_600_000, 3_600_000],
  [30 * DAY_MS, DAY_MS],
])('a Retry-After of %i ms brings the next check in %i ms', (retryAfterMs, wait) => {
  expect(scheduleFrom(days(70, 72, retryAfterMs), issued, undefined, true).checkAt).toBe(wait)
})

test('a check that a wrong clock put far ahead is due now', () => {
  expect([0, DAY_MS, 2 * DAY_MS].map(isCheckDue)).toEqual([true, false, true])
})
