import { expect, test } from 'vitest'
import { clientKeyOf } from './addresses.js'

test.each([
  ['2001:db8:0:1::1', '2001:DB8::1:ffff:0:0:2', true],
  ['2001:db8:0:1::1', '2001:db8:0:2::1', false],
  ['::ffff:192.0.2.1', '192.0.2.1', true],
  ['::ffff:192.0.2.1', '::ffff:192.0.2.2', false],
])('%s and %s are one client: %s', (one, other, isSame) => {
  expect(clientKeyOf(one) === clientKeyOf(other)).toBe(isSame)
})
