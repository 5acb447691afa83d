// Fails if anything in src/ imports from its own row or a higher one, types included. Biome refuses circles within a folder.
import { readdirSync, readFileSync } from 'node:fs'
import { dirname, join, relative } from 'node:path'
import { fileURLToPath } from 'node:url'

/** The folders and files of src/, from the top down. */
const LAYERS = [
  ['index', 'cli'],
  ['rouse'],
  ['tools'],
  ['sites'],
  ['dev'],
  ['control'],
  ['explain', 'observe'],
  ['front'],
  ['pipeline'],
  ['rules'],
  ['htaccess'],
  ['handlers'],
  ['markup'],
  ['context'],
  ['services', 'protocols'],
  ['routing', 'tls'],
  ['process'],
  ['types'],
  ['config'],
  ['http'],
  ['disk'],
  ['events'],
  ['text', 'time'],
  ['limits'],
  ['failure'],
]

const IMPORT = /(?:from |import\(|import )'(\.\.?\/[^']+)'/g

const source = process.argv[2] ?? fileURLToPath(new URL('../src', import.meta.url))
const partOf = (path) => relative(source, path).replace(/(?:\/.*|\.[jt]s)$/, '')
const rowOf = (part) => LAYERS.findIndex((row) => row.includes(part))

function* faultsIn(path) {
  const part = partOf(path)
  if (rowOf(part) === -1) return yield `is in no layer. Add ${part} to scripts/check-layers.mjs.`
  for (const [, specifier] of readFileSync(path, 'utf8').matchAll(IMPORT)) {
    const imported = partOf(join(dirname(path), specifier))
    if (imported !== part && rowOf(imported) <= rowOf(part))
      yield `imports ${specifier}, but ${imported} is not below ${part}. Move what is shared down.`
  }
}

for (const name of readdirSync(source, { recursive: true })) {
  if (!/(?<!\.test)\.ts$/.test(name)) continue
  for (const fault of faultsIn(join(source, name))) {
    console.error(`src/${name} ${fault}`)
    process.exitCode = 1
  }
}
