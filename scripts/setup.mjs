// Makes a fresh clone ready for one purpose: node scripts/setup.mjs <start|test|apps|bench>
// This runs before `npm install`, so the set-up files import only Node's own modules.
import { spawnSync } from 'node:child_process'
import { existsSync, readFileSync } from 'node:fs'
import { fileURLToPath } from 'node:url'
import { buildIfOutdated } from './build-record.mjs'
import { NEEDS } from './setup-needs.mjs'
import { installMissing } from './setup-system.mjs'

function run(program, ...args) {
  const { status, error } = spawnSync(program, args, { stdio: 'inherit' })
  if (error) console.error(`Cannot run ${program}: ${error.message}`)
  if (status !== 0) process.exit(1)
}

function readJson(path) {
  return existsSync(path) ? JSON.parse(readFileSync(path, 'utf8')) : undefined
}

function dependenciesMatchLockfile() {
  return Object.entries(readJson('package-lock.json').packages).every(
    ([folder, { version, optional }]) =>
      folder === '' || optional || readJson(`${folder}/package.json`)?.version === version,
  )
}

const purpose = process.argv[2]
if (!Object.hasOwn(NEEDS, purpose)) {
  console.error(`Usage: node scripts/setup.mjs <${Object.keys(NEEDS).join('|')}>`)
  process.exit(2)
}

process.chdir(fileURLToPath(new URL('..', import.meta.url)))
if (!dependenciesMatchLockfile()) {
  console.log('Installing dependencies: npm ci')
  run('npm', 'ci', '--include=dev', '--ignore-scripts')
}
if (!(await installMissing(NEEDS[purpose]))) {
  if (purpose !== 'start') process.exit(1)
  console.error('Going on: only the examples that need them will fail.')
}
buildIfOutdated(() => run(process.execPath, 'scripts/build.mjs'))
