import fc from 'fast-check'
import { expect, test } from 'vitest'
import { parseDotenv } from './dotenv.js'

const parse = (text: string) => parseDotenv(text, '.env')

test.each([
  ['A=b', 'b'],
  ['  export  A = b  ', 'b'],
  ['A=', ''],
  ['A= # none', ''],
  ['A=b c # why', 'b c'],
  ['A=#fff', '#fff'],
  ['A=a=b#c', 'a=b#c'],
  ["A=it's", "it's"],
  ['A=$HOME', '$HOME'],
  ['A="b # c" # why', 'b # c'],
  ['A="1\\n2 \\" \\\\ \\$ \\d"', '1\n2 " \\ $ \\d'],
  ["A='1\\n2'", '1\\n2'],
  ['A=`"b\'`', '"b\''],
  ['A="1\n# 2"', '1\n# 2'],
  ['# A=1\n\nA=2\nA=3\n', '3'],
  ['# caf\ufffd\nA=b', 'b'],
])('%j gives %j', (text, value) => {
  expect(parse(text)).toEqual({ A: value })
})

test.each([
  ['A=1\n\nB', '.env:3: expected NAME=value'],
  ['A: 1', '.env:1: expected NAME=value'],
  ['A=1\nB="open\nC=2', '.env:2: expected NAME=value'],
  ['A=\0', '.env:1: expected NAME=value'],
  ['\n# a\nA=caf\ufffd', '.env:3: this is not UTF-8'],
])('%j is refused', (text, message) => {
  expect(() => parse(text)).toThrow(message)
})

test('any text survives double quotes', () => {
  const text = fc.string({ unit: fc.constantFrom(...'a \n#="\'`\\$né') })
  fc.assert(
    fc.property(text, (value) => {
      expect(parse(`A="${value.replace(/["\\]/g, '\\$&')}"\nB=1`)).toEqual({ A: value, B: '1' })
    }),
  )
})

test('a file of the largest size is read, whatever it holds', () => {
  expect(parse(`${'\n'.repeat(2 ** 20)}A=1`)).toEqual({ A: '1' })
  expect(parse(`A="${'a'.repeat(2 ** 20)}"`).A).toHaveLength(2 ** 20)
})
