import fc from 'fast-check'
import { expect, test } from 'vitest'
import { compile } from '../compile.js'
import { type Directive, decode, MAX_DEPTH, parse } from './parse.js'
import { wordsOf } from './words.js'

const SEEDED = { seed: 16, numRuns: 200 }

interface Tree {
  name: string
  words: string[]
  children: Tree[]
}

const word = fc.string({ unit: fc.constantFrom(...'ab \t"\'\\#<>$à'), maxLength: 6 })
const words = fc.array(word, { maxLength: 3 })
const name = fc.stringMatching(/^[a-z]{1,6}$/)
const { tree } = fc.letrec<{ tree: Tree }>((tie) => ({
  tree: fc.oneof(
    { maxDepth: 3 },
    fc.record({ name, words, children: fc.constant([]) }),
    fc.record({
      name: name.map((each) => `<${each}`),
      words,
      children: fc.array(tie('tree'), { maxLength: 3 }),
    }),
  ),
}))
const style = fc.record({
  newline: fc.constantFrom('\n', '\r\n', '\r'),
  gap: fc.constantFrom(' ', '\t', ' \\\n  '),
  quote: fc.constantFrom('"', "'"),
  filler: fc.constantFrom('', '\n', '\t# a </comment> "\n'),
  isUpperCase: fc.boolean(),
  mark: fc.constantFrom('', '\ufeff'),
  encoding: fc.constantFrom<BufferEncoding>('utf8', 'utf16le'),
})
type Style = typeof style extends fc.Arbitrary<infer Value> ? Value : never

function write({ name, words, children }: Tree, how: Style): string {
  const quoted = words.map(
    (each) => how.quote + each.replace(new RegExp(`[\\\\${how.quote}]`, 'g'), '\\$&') + how.quote,
  )
  const line = how.filler + [how.isUpperCase ? name.toUpperCase() : name, ...quoted].join(how.gap)
  if (name[0] !== '<') return `${line}\n`
  return `${line}>\n${children.map((child) => write(child, how)).join('')}  </${name.slice(1)}>\n`
}

function treeOf({ name, rest, children }: Directive): Tree {
  return {
    name,
    words: wordsOf(rest).map((each) => Buffer.from(each, 'latin1').toString()),
    children: children.map(treeOf),
  }
}

test('a file means the same however it is saved', () => {
  const property = fc.property(fc.array(tree, { maxLength: 4 }), style, (trees, how) => {
    const text = `${how.mark}# top\n${trees.map((each) => write(each, how)).join('')}`
    const bytes = Buffer.from(text.replaceAll('\n', how.newline), how.encoding)
    expect(parse(decode(bytes)).map(treeOf)).toEqual(trees)
  })
  fc.assert(property, SEEDED)
})

test('no byte in a comment changes the line after it', () => {
  const comment = fc
    .uint8Array()
    .map((bytes) => bytes.filter((byte) => !'\n\r\\'.includes(String.fromCharCode(byte))))
  const property = fc.property(comment, (bytes) => {
    const file = Buffer.concat([Buffer.from('# '), bytes, Buffer.from('\nDeny from all')])
    expect(parse(decode(file))).toMatchObject([{ name: 'deny', rest: 'from all', line: 2 }])
  })
  fc.assert(property, SEEDED)
})

test('any jumble of directives compiles, and each warning names its line', () => {
  const directive = fc.constantFrom(
    ...`RewriteRule RewriteCond Require Allow Header Redirect RedirectMatch SetEnvIf ExpiresDefault AddType php_value
    Options ErrorDocument AuthUserFile <Files <IfVersion </Files> constructor`.split(/\s+/),
  )
  const piece = fc.constantFrom(
    ...'( ) [ ] [F] [R=x] " \\ > ! ~ %{ $1 from ip 1.2/99 fe80::1%x set edit constructor / 404 (?i) \xff'.split(
      ' ',
    ),
    ' ',
    ' ',
  )
  const line = fc.tuple(directive, fc.array(piece)).map(([first, rest]) => `${first} ${rest.join('')}`)
  const property = fc.property(fc.array(line, { maxLength: 4 }), (lines) => {
    for (const warning of compile(lines.join('\n'), 'f', '/site').warnings)
      expect(warning).toMatch(/^f:[1-4]\b/)
  })
  fc.assert(property, { ...SEEDED, numRuns: 1000 })
})

test('a continued line goes by its first number', () => {
  expect(parse('\na \\\n b\nc').map(({ line }) => line)).toEqual([2, 4])
})

test.each([
  ['<Files a>\nDeny from all', 'f:1: <Files a> is never closed.'],
  ['<Files a>\n</Limit>', 'f:2: </Limit> does not close'],
  ['<Files a', 'f:1: <Files lacks its closing >.'],
  ['<IfModule a>\n'.repeat(MAX_DEPTH + 1), 'f:17: Sections are nested more than 16 deep.'],
])('%j closes its folder', (text, cause) => {
  expect(compile(text, 'f', '/site').scope.fault).toEqual({
    status: 500,
    cause: expect.stringContaining(cause),
  })
})
