// Builds dist/: the command and the library, their types, and the config's JSON Schema.
import { execFileSync } from 'node:child_process'
import { rmSync, writeFileSync } from 'node:fs'
import { fileURLToPath } from 'node:url'
import { toJsonSchema } from '@valibot/to-json-schema'
import { build } from 'esbuild'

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

await build({
  bundle: true,
  entryPoints: ['live.ts', 'dashboard.ts', 'dashboard.css', 'dashboard.html'].map(
    (name) => `src/browser/${name}`,
  ),
  loader: { '.html': 'copy' },
  target: 'es2022',
  outdir: 'dist/browser',
})

await build({ ...common, entryPoints: ['src/config/schema.ts'], outfile: 'dist/schema.js' })
const { configSchema } = await import('../dist/schema.js')
rmSync('dist/schema.js')
const schema = toJsonSchema(configSchema, { typeMode: 'input', errorMode: 'ignore' })
writeFileSync('dist/rouse.schema.json', `${JSON.stringify({ title: 'Rouse config', ...schema }, null, 2)}\n`)

execFileSync('node_modules/.bin/tsc', ['--emitDeclarationOnly'], { stdio: 'inherit' })
