import { expect, test } from 'vitest'
import { CLIENTS_PER_GENERATION, RateCounter } from './rate-counter.js'

test('a period begins with the first request, and refusals do not lengthen it', () => {
  const allowances = new RateCounter(2, 1000)
  allowances.spend('10.0.0.9', 0)
  const waits = [900, 950, 1000, 1899, 1900, 1901, 1902].map((now) => allowances.spend('10.0.0.1', now))
  expect(waits).toEqual([0, 0, 900, 1, 0, 0, 998])
})

test.each([
  ['2001:db8:0:1::1', '2001:0DB8:0:1:ffff:1:2:3', true],
  ['2001:db8::1', '2001:db8:0:0:1::', true],
  ['2001:db8:0:1::1', '2001:db8:0:2::1', false],
  ['::ffff:10.0.0.1', '10.0.0.1', true],
  ['::ffff:10.0.0.1', '::ffff:10.0.0.2', false],
])('%s and %s are one client: %s', (one, other, isOne) => {
  const allowances = new RateCounter(1, 1000)
  allowances.spend(one, 0)
  expect(allowances.spend(other, 0) > 0).toBe(isOne)
})

test('a crowd pushes out a silent client, but not one that keeps asking', () => {
  const allowances = new RateCounter(1, 1000)
  allowances.spend('silent', 0)
  allowances.spend('eager', 0)
  for (let i = 1; i <= 2 * CLIENTS_PER_GENERATION; i++) {
    allowances.spend(`client ${i}`, 0)
    if (i % 10_000 === 0) expect(allowances.spend('eager', 0)).toBe(1000)
  }
  expect(allowances.spend('silent', 0)).toBe(0)
})
