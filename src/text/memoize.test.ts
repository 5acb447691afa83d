import { expect, test, vi } from 'vitest'
import { memoize } from './memoize.js'

test('a result is derived once, unless its text is long or many others came between', () => {
  const derive = vi.fn((text: string) => text === 'yes')
  const isYes = memoize(derive)
  const long = 'x'.repeat(257)
  expect(['yes', 'no', 'yes', 'no', long, long].map(isYes)).toEqual([true, false, true, false, false, false])
  expect(derive).toHaveBeenCalledTimes(4)
  for (let i = 0; i < 256; i++) isYes(String(i))
  derive.mockClear()
  expect(isYes('yes')).toBe(true)
  expect(derive).toHaveBeenCalledTimes(1)
})
