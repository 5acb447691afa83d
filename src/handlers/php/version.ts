import type { Stats } from 'node:fs'
import { dirname, relative } from 'node:path'
import type { Site } from '../../context.js'
import { FileCache } from '../../disk/file-cache.js'
import { decodeText, readStart } from '../../disk/read.js'
import type { Snapshot } from '../../disk/snapshot.js'
import { errorCode, Failure } from '../../failure.js'
import type { Entry } from '../../routing/target.js'
import { findPhpCgiOf, phpInstallCommand } from './php-cgi.js'

const MAX_FILE_BYTES = 1024
const VERSION = /^(?:php[-@]?)?(\d{1,2}\.\d{1,2})(?!\d)/i
/** A version that is installed or removed is noticed this much later at most. */
const SEARCH_AGAIN_MS = 5000
/** A new composer.json above the root is noticed this much later at most. */
const NO_PROJECT_MS = 250

export interface PhpVersion {
  /** Such as `8.2`. */
  number: string
  program: string
}

interface VersionFile {
  path: string
  stats: Stats
}

interface Choice {
  version?: PhpVersion
  /** Why the default runs instead. */
  fault?: Failure
}

const remembered = new FileCache<Choice & { at: number }>(1000)
let noProject = { folder: '', until: 0 }

/** The PHP that the nearest `.php-version` asks for. If that version cannot be used, this is logged once. */
export function versionFor(page: Entry, disk: Snapshot, site: Site): PhpVersion | undefined {
  const file = nearestVersionFile(page, disk)
  if (!file) return undefined
  const refresh = (previous: Choice | undefined): Choice & { at: number } => {
    const { version, fault } = choose(file, site)
    if (fault && fault.message !== previous?.fault?.message)
      site.events.emit('notice', { level: 'warn', message: `${fault.message} ${fault.details.fix}` })
    return { version, fault, at: performance.now() }
  }
  const choice = remembered.get(file.path, file.stats, refresh)
  if (performance.now() - choice.at > SEARCH_AGAIN_MS) Object.assign(choice, refresh(choice))
  return choice.version
}

/** For `rouse check`: gives what is wrong with a page's `.php-version`, and reads each such file once. */
export function versionChecker(disk: Snapshot, site: Site): (page: Entry) => Failure | undefined {
  const seen = new Set<string>()
  return (page) => {
    const file = nearestVersionFile(page, disk)
    if (!file || seen.has(file.path)) return undefined
    seen.add(file.path)
    return choose(file, site).fault
  }
}

/** Within the root, or just above it where that is a Composer project, as with `rouse public`. */
function nearestVersionFile({ path, root }: Entry, disk: Snapshot): VersionFile | undefined {
  const fileIn = (folder: string): VersionFile | undefined => {
    const stats = disk.stat(`${folder}/.php-version`)
    return stats?.isFile() ? { path: `${folder}/.php-version`, stats } : undefined
  }
  for (let folder = dirname(path); ; folder = dirname(folder)) {
    const found = fileIn(folder)
    if (found) return found
    if (folder.length > root.length) continue
    const project = dirname(folder)
    return isProject(project, disk) ? fileIn(project) : undefined
  }
}

/**
 * Whether the folder above the root has a composer.json. Most sites have none, so a no is cached briefly to save a stat
 * on every request.
 */
function isProject(folder: string, disk: Snapshot): boolean {
  const now = performance.now()
  if (folder === noProject.folder && now < noProject.until) return false
  if (disk.stat(`${folder}/composer.json`)) return true
  noProject = { folder, until: now + NO_PROJECT_MS }
  return false
}

function choose({ path }: VersionFile, { config }: Site): Choice {
  const unmet = (what: string, fix: string, remedy?: string): Choice => {
    const cause = `${relative(config.root, path)} ${what}, so the default PHP runs.`
    return { fault: new Failure('cannot-start', cause, { fix, remedy }) }
  }
  let text: string
  try {
    text = decodeText(readStart(path, MAX_FILE_BYTES))
  } catch (error) {
    if (errorCode(error) !== 'EACCES' && errorCode(error) !== 'EPERM') throw error
    return unmet('cannot be read', 'Make it readable by the user that runs Rouse.')
  }
  const requested = /^[^#\n]*?([^#\s]+)/m.exec(text)?.[1] ?? ''
  // As in phpenv.
  if (requested === 'system') return {}
  const number = VERSION.exec(requested)?.[1]
  if (!number) return unmet('names no version', 'Write one such as 8.3 in it.')
  const program = findPhpCgiOf(number, config.php.command)
  if (program) return { version: { number, program } }
  const remedy = phpInstallCommand()?.includes(' apt ') ? `sudo apt install php${number}-cgi` : undefined
  return unmet(`asks for PHP ${number}, which is not installed`, `Put php-cgi${number} on PATH.`, remedy)
}
