import { rmSync } from 'node:fs'
import { pathToFileURL } from 'node:url'
import { build } from 'esbuild'

/** Imports a module that refers to TypeScript in src/. It exists for a moment at `outfile`. */
export async function importSource(contents, outfile) {
  const stdin = { contents, resolveDir: '.' }
  await build({ stdin, outfile, bundle: true, platform: 'node', format: 'esm', packages: 'external' })
  try {
    return await import(pathToFileURL(outfile))
  } finally {
    rmSync(outfile)
  }
}
