// Runs the last release's end-to-end tests, unchanged, against today's build: node e2e/released/run.mjs [filter...]
import { spawnSync } from 'node:child_process'
import { cpSync, mkdtempSync, readFileSync, rmSync, symlinkSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { buildRelease, RELEASES } from '../../scripts/releases.mjs'
import { compare } from './compare.mjs'
import { DIFFERENCES } from './differences.mjs'

const CHECKOUT = fileURLToPath(new URL('../..', import.meta.url))

/** These test the release's own source and build scripts, so they would say nothing about today's build. */
const NOT_ABOUT_THE_BUILD = [
  'e2e/config/docs.test.ts',
  'e2e/package/{build,install,released,setup,taskfile}.test.ts',
  'src/**',
]

/** These ask that the release's own manual or schema names every flag and key, which no longer holds once one is added. */
const LISTS_OF_THE_RELEASE = [
  'the manual has every flag and command',
  'docs/config.md names every key',
  'the JSON Schema has every setting',
]

/** Makes a copy of the release in which `dist/` and `package.json` are today's. */
function prepare(folder) {
  const release = buildRelease(RELEASES.at(-1), CHECKOUT)
  for (const name of ['README.md', 'CONTRIBUTING.md', 'docs', 'e2e', 'examples', 'scripts', 'src'])
    cpSync(join(release, name), join(folder, name), { recursive: true, verbatimSymlinks: true })
  symlinkSync(join(release, 'node_modules'), join(folder, 'node_modules'))
  symlinkSync(join(CHECKOUT, 'dist'), join(folder, 'dist'))
  cpSync(join(CHECKOUT, 'package.json'), join(folder, 'package.json'))
}

function runTests(folder, filters) {
  const report = join(folder, 'report.json')
  const options = [
    '--config=e2e/vitest.config.ts',
    '--reporter=default',
    '--reporter=json',
    `--outputFile=${report}`,
    `--testNamePattern=^(?![^]*(?:${LISTS_OF_THE_RELEASE.join('|')}))`,
    ...NOT_ABOUT_THE_BUILD.map((glob) => `--exclude=${glob}`),
  ]
  spawnSync('node_modules/.bin/vitest', ['run', ...options, ...filters], { cwd: folder, stdio: 'inherit' })
  return JSON.parse(readFileSync(report, 'utf8'))
}

const folder = mkdtempSync(join(tmpdir(), 'rouse-released-'))
try {
  prepare(folder)
  const { passed, differed, faults } = compare(runTests(folder, process.argv.slice(2)), DIFFERENCES)
  for (const fault of faults) console.error(fault)
  console.log(`${differed} differed as listed in docs/upgrading.md.`)
  console.log(`released: ${passed} passed, ${faults.length} failed`)
  process.exitCode = faults.length > 0 ? 1 : 0
} finally {
  rmSync(folder, { recursive: true })
}
