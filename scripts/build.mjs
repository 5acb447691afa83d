// Builds dist/: the command, the library and its types, the browser's files, and the config's JSON Schema.
import { cpSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { fileURLToPath } from 'node:url'
import { build } from 'esbuild'
import { buildRunners } from './build-runners.mjs'
import { writeConfigSchema } from './config-schema.mjs'
import { writeConfigTypes } from './config-types.mjs'

/**
 * Every launch needs these. Node loads one file far sooner than their dozens, so the command holds a copy.
 * package.json pins each to one version, so that a user's `npm audit` judges the version that was copied.
 */
const INLINED = ['@hono/node-server', 'commander', 'get-port', 'hono', 'mime', 'range-parser', 'valibot']

function licenceOf(name) {
  const folder = `node_modules/${name}`
  // A few packages keep theirs in the README.
  const file = readdirSync(folder).find((entry) => /^licen[cs]e/i.test(entry)) ?? 'README.md'
  return `${name}\n\n${readFileSync(`${folder}/${file}`, 'utf8')}`
}

process.chdir(fileURLToPath(new URL('..', import.meta.url)))
rmSync('dist', { recursive: true, force: true })

const { dependencies } = JSON.parse(readFileSync('package.json', 'utf8'))
const forNode = { bundle: true, platform: 'node', target: 'node20' }
const asCommonJs = {
  ...forNode,
  define: { 'import.meta.url': 'ownUrl' },
  banner: { js: "'use strict'; const ownUrl = require('node:url').pathToFileURL(__filename).href" },
}
const asModule = { ...forNode, format: 'esm', packages: 'external' }

// CommonJS starts sooner, and leaves the other packages unloaded until their importer is.
await build({
  ...asCommonJs,
  // As globals these two are getters, which every request would call a dozen times.
  banner: { js: `${asCommonJs.banner.js}; const { Buffer, performance } = globalThis` },
  entryPoints: ['src/cli/main.ts'],
  external: Object.keys(dependencies).filter((name) => !INLINED.includes(name)),
  outfile: 'dist/cli.cjs',
})
await build({ ...forNode, entryPoints: ['src/handlers/script/spare/preload.ts'], outfile: 'dist/spare.cjs' })
await build({
  ...forNode,
  entryPoints: ['src/sites/install/resolve-localhost.ts'],
  outfile: 'dist/resolve-localhost.cjs',
})
await build({ ...asModule, entryPoints: ['src/markup/markdown-thread.ts'], outdir: 'dist' })
await build({ ...forNode, entryPoints: ['src/dev/mail/sendmail-client.ts'], outfile: 'dist/sendmail.cjs' })
await buildRunners(asCommonJs)
cpSync('src/handlers/php/inside', 'dist/php', { recursive: true })
writeFileSync('dist/cli.licenses.txt', INLINED.map(licenceOf).join('\n---\n\n'))

await build({
  ...asModule,
  entryPoints: ['src/index.ts'],
  splitting: true,
  outdir: 'dist',
})

await build({
  bundle: true,
  entryPoints: [
    'src/dev/live/browser/live.ts',
    ...['ts', 'css'].map((type) => `src/dev/front-page/browser/front-page.${type}`),
    ...['ts', 'css', 'html'].map((type) => `src/dev/dashboard/browser/dashboard.${type}`),
  ],
  entryNames: '[name]',
  loader: { '.html': 'copy' },
  target: 'es2022',
  outdir: 'dist/browser',
})

await writeConfigSchema('dist/rouse.schema.json')

cpSync('src/types', 'dist/types', { recursive: true })
await writeConfigTypes('dist/types/settings.d.ts')
