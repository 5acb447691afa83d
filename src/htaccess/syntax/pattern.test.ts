import { expect, test } from 'vitest'
import { compilePattern, compileWildcard } from './pattern.js'

test.each([
  ['\\.(?i:php)x$', 'a.PhPx', 'a.phpX'],
  ['a(?i)[b-d]|e', 'E', 'AB'],
  ['(?i)^[^a-c]$', 'D', 'B'],
  ['^((?i)a)b$', 'Ab', 'AB'],
  ['\\A[[:alpha:]_]++\\z', 'a_Z', 'a1'],
  ['^[]a]\\Q.*\\E$', '].*', 'axx'],
  ['^(?P<n>a)(?>b)(?#why)\\x{63}$', 'abc', 'ab'],
  ['^\\S+$', '\xc3\xa0', 'a b'],
  ['^a.b$', 'a\nb', 'a\nb\n'],
])('%s fits %j and not %j', (pattern, fitting, other) => {
  expect([fitting, other].map((text) => compilePattern(pattern).test(text))).toEqual([true, false])
})

test.each(['a\\Kb', '\\p{L}', '(?x)a b', '(?R)', '(a', '[[:nothing:]]'])('%s is refused', (pattern) => {
  expect(() => compilePattern(pattern)).toThrow('The pattern cannot be used')
})

test('a wildcard fits the whole name', () => {
  const names = ['a.tx1', 'b.txt', 'a.txt2', 'abtxt', 'ab.txt']
  expect(names.filter((name) => compileWildcard('[!b]*.tx?').test(name))).toEqual(['a.tx1', 'ab.txt'])
})
