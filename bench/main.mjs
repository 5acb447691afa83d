// npm run bench [-- group...]. Node 20 cannot run TypeScript, so the benchmark is bundled first.
import { fileURLToPath } from 'node:url'
import { build } from 'esbuild'

process.chdir(fileURLToPath(new URL('..', import.meta.url)))
await build({
  entryPoints: ['bench/run.ts'],
  outfile: '.cache/bench.mjs',
  bundle: true,
  platform: 'node',
  format: 'esm',
  packages: 'external',
})
await import('../.cache/bench.mjs')
