import { cpSync, readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { CHECKOUT, makeSite, run } from '../harness/index.js'

const DIST = join(CHECKOUT, 'dist')

test('an edit to the built command takes effect, even one of the same length', async () => {
  const copy = makeSite({ 'package.json': readFileSync(join(CHECKOUT, 'package.json'), 'utf8') })
  cpSync(DIST, copy.path('dist'), { recursive: true })
  copy.write('dist/cli.cjs', copy.read('dist/cli.cjs').replaceAll('print the version', 'PRINT THE VERSION'))
  const { output } = await run([process.execPath, 'dist/cli.cjs', '--help'], { cwd: copy.root })
  expect(output).toContain('PRINT THE VERSION')
})

test('the command is ASCII, since one wide character would double its size in memory', () => {
  expect(readFileSync(join(DIST, 'cli.cjs'), 'utf8').match(/.*[^\0-\x7f].*/g)).toBeNull()
})

// `npm audit` sees only what is installed, so it must find there the very version that was copied.
test('every package that is copied into dist/ is a dependency, pinned to the version of the copy', () => {
  const manifest = (folder: string) =>
    JSON.parse(readFileSync(join(CHECKOUT, folder, 'package.json'), 'utf8'))
  // esbuild starts each copied file with a comment that holds its path.
  const copiedFile = /(?<=^\s*\/\/ (?:\.\.\/)*)(?:node_modules\/(?:@[^/]+\/)?[^/]+\/)+/gm
  const folders = readdirSync(DIST, { recursive: true, encoding: 'utf8' })
    .filter((name) => /\.[cm]?js$/.test(name))
    .flatMap((name) => readFileSync(join(DIST, name), 'utf8').match(copiedFile) ?? [])
  const copies = [...new Set(folders)].map(manifest)
  expect(copies.map(({ name }) => name)).toContain('hono')
  const { dependencies } = manifest('.')
  for (const { name, version } of copies) expect(dependencies[name], name).toBe(version)
})
