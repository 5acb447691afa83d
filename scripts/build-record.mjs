// Remembers what the last build read and wrote, so that the set-up can skip a build that would change nothing.
import { createHash } from 'node:crypto'
import { existsSync, mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'

const RECORD = '.cache/last-build'

/** npm rewrites node_modules/.package-lock.json whenever it changes a package. */
const INPUTS = ['src', 'scripts', 'package.json', 'tsconfig.json', 'node_modules/.package-lock.json']

function filesIn(path) {
  if (!existsSync(path)) return []
  if (!statSync(path).isDirectory()) return [path]
  return readdirSync(path)
    .sort()
    .flatMap((name) => filesIn(join(path, name)))
}

/** A hash of the names and contents of all the files in `paths`. */
function fingerprint(paths) {
  const hash = createHash('sha256')
  for (const file of paths.flatMap(filesIn)) {
    const content = readFileSync(file)
    hash.update(`${file}\0${content.length}\0`).update(content)
  }
  return hash.digest('hex')
}

/** Calls `build`, unless both its inputs and dist/ are exactly as the last call left them. */
export function buildIfOutdated(build) {
  // The inputs are read first, so that a file saved during the build causes another one next time.
  const inputs = fingerprint(INPUTS)
  const state = () => `${inputs} ${fingerprint(['dist'])}\n`
  if (existsSync(RECORD) && readFileSync(RECORD, 'utf8') === state()) return
  build()
  mkdirSync(dirname(RECORD), { recursive: true })
  writeFileSync(RECORD, state())
}
