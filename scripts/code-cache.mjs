// Compiles a script ahead of its first run, for src/cli/launcher.ts.
import { readFileSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { setFlagsFromString } from 'node:v8'
import { Script } from 'node:vm'
import { importSource } from './import-source.mjs'

export async function writeCodeCache(filename) {
  const { cacheName } = await importSource(`export * from './src/cli/cache-name.ts'`, `${filename}.mjs`)
  // V8 would leave each function for its first call.
  setFlagsFromString('--no-lazy')
  const script = new Script(readFileSync(filename, 'utf8'), { filename })
  // A cache is taken only under the flags that it was written with.
  setFlagsFromString('--lazy')
  writeFileSync(join(dirname(filename), cacheName()), script.createCachedData())
}
