// Builds dist/: the command and the library, their types, and the config's JSON Schema.
import { execFileSync } from 'node:child_process'
import { rmSync } from 'node:fs'
import { fileURLToPath } from 'node:url'
import { build } from 'esbuild'
import { writeConfigSchema } from './config-schema.mjs'

process.chdir(fileURLToPath(new URL('..', import.meta.url)))
rmSync('dist', { recursive: true, force: true })

const common = { bundle: true, platform: 'node', format: 'esm', target: 'node20', packages: 'external' }

// Node loads a few large files much faster than many small ones.
await build({
  ...common,
  entryPoints: { cli: 'src/cli/main.ts', index: 'src/index.ts' },
  splitting: true,
  outdir: 'dist',
})

await build({ ...common, entryPoints: ['src/process/spare/preload.ts'], format: 'cjs', outfile: 'dist/spare.cjs' })

await build({
  bundle: true,
  entryPoints: ['live.ts', 'dashboard.ts', 'dashboard.css', 'dashboard.html'].map(
    (name) => `src/browser/${name}`,
  ),
  loader: { '.html': 'copy' },
  target: 'es2022',
  outdir: 'dist/browser',
})

await writeConfigSchema('dist/rouse.schema.json')

execFileSync('node_modules/.bin/tsc', ['--emitDeclarationOnly'], { stdio: 'inherit' })
