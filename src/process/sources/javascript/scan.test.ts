import { mkdirSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { dirname, join } from 'node:path'
import { expect, onTestFinished, test } from 'vitest'
import { addImports } from '../imports.js'
import { Sources } from '../sources.js'

const PATHS = '{ "compilerOptions": { "paths": { "@/*": ["./none/*", "./src/*"] } } }'

function followsModule(specifier: string, files: Record<string, string>, module = 'src/a.ts'): boolean {
  const root = realpathSync(mkdtempSync(join(tmpdir(), 'scan-')))
  onTestFinished(() => rmSync(root, { recursive: true }))
  for (const [name, text] of Object.entries({
    ...files,
    'api/app.ts': `import '${specifier}'`,
    'src/a.ts': '',
  })) {
    mkdirSync(dirname(join(root, name)), { recursive: true })
    writeFileSync(join(root, name), text)
  }
  const sources = new Sources()
  addImports(sources, join(root, 'api/app.ts'), 'javascript')
  return sources.has(join(root, module))
}

test.each<[string, Record<string, string>]>([
  ['@/a', { 'tsconfig.json': PATHS }],
  ['@/a.js', { 'jsconfig.json': `\ufeff// a "remark"\r\n${PATHS.replace(']', ', /* more */ ]')}` }],
  ['@/a', { 'tsconfig.json': '{ "extends": ["./base"] }', 'base.json': PATHS }],
  ['@/a', { 'tsconfig.json': PATHS.replace('{', '{ "extends": "not-installed",') }],
  ['@/a', { 'tsconfig.json': PATHS.replace('{', '{ "extends": "/dev/zero",') }],
  ['a', { 'tsconfig.json': '{ "compilerOptions": { "baseUrl": "src" } }' }],
  ['#lib/a', { 'package.json': '{ "imports": { "#lib/*": { "node": "./src/*.ts" } } }' }],
  ['shop/a', { 'package.json': '{ "name": "shop", "exports": { "./a": "./src/a.ts" } }' }],
  ['a', { 'deno.json': '{ "importMap": "map.json" }', 'map.json': '{ "imports": { "a": "./src/a.ts" } }' }],
  [
    '@s/a',
    { 'deno.json': '{ "workspace": ["./src"] }', 'src/deno.json': '{ "name": "@s/a", "exports": "./a.ts" }' },
  ],
])('%s leads to its module through %j', (specifier, files) => {
  expect(followsModule(specifier, files)).toBe(true)
})

test.each(['tsconfig.json', 'base.json'])('%s is followed when it gives a name its meaning', (config) => {
  const files = { 'tsconfig.json': '{ "extends": "./base" }', 'base.json': PATHS }
  expect(followsModule('@/a', files, config)).toBe(true)
})

test.each(['', '{', 'null', '{ "extends": "./tsconfig.json" }', '{ "compilerOptions": { "paths": 7 } }'])(
  'the tsconfig.json %j is left to the runtime',
  (text) => expect(followsModule('@/a', { 'tsconfig.json': text })).toBe(false),
)
