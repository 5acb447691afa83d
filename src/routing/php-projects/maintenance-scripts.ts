import { basename, dirname } from 'node:path'
import type { Config } from '../../config/schema/schema.js'
import { FileCache } from '../../disk/file-cache.js'
import { fileGlobs, type PathTest } from '../../disk/glob.js'
import { decodeText, readStart } from '../../disk/read.js'
import type { Snapshot } from '../../disk/snapshot.js'
import { errorCode } from '../../failure.js'
import { GATEWAY_PROGRAM } from '../kinds/classify.js'
import type { Entry } from '../target.js'
import { MANIFEST } from './composer.js'
import { DOCUMENT_ROOTS } from './projects.js'
import { showsSignsOfServing } from './server-signs.js'

const MAX_SOURCE_BYTES = 256 * 1024
const MAX_REMEMBERED = 10_000

/** A folder with an index.php and any of these is a PHP application. */
const MARKERS = [MANIFEST, 'vendor', '.htaccess', 'wp-config.php', 'wp-load.php', 'wp-content', 'wp-includes']
/** Matches a glob that names no particular file, such as `**` or `*.sh`. */
const ANY_NAME = /^[*/]+(?:\.[^/]*)?$/

type ScriptType = 'server' | 'compiled' | 'other'

/**
 * PHP applications include executable command-line tools, git hooks and installers, which Apache never runs. This
 * class tells them apart from programs that are meant to answer requests.
 */
export class MaintenanceScripts {
  readonly #isNamed: PathTest
  readonly #types = new FileCache<ScriptType>(MAX_REMEMBERED)

  constructor({ scripts, run = [] }: Pick<Config, 'scripts' | 'run'>) {
    // A broad glob, such as a timeout for all scripts, does not mean that the user wants an application's tools to
    // run.
    const inScripts = Object.entries(scripts)
      .filter(([glob, { command, protocol }]) => command || protocol || !ANY_NAME.test(glob))
      .map(([glob]) => glob)
    const inRun = run.filter((glob) => !/^!|\*/.test(glob))
    this.#isNamed = fileGlobs([...inScripts, ...inRun])
  }

  includes(disk: Snapshot, file: Entry): boolean {
    if (file.kind !== 'executable' && file.kind !== 'not-executable') return false
    const type = this.#types.get(`${file.root}\0${file.path}`, file.stats, () => this.#typeOf(file))
    if (type === 'server') return false
    const folder = dirname(file.path)
    // A binary has no source to inspect, so one in the application's top folder is allowed. The binaries of plugins,
    // such as image optimisers, are in deeper folders.
    if (type === 'compiled' && isApplication(disk, folder)) return false
    return isInApplication(disk, folder, file.root)
  }

  #typeOf({ path, name, stats }: Entry): ScriptType {
    if (GATEWAY_PROGRAM.test(name) || this.#isNamed(name)) return 'server'
    const source = sourceOf(path, stats.size)
    if (!source.trimStart().startsWith('#!')) return source.includes('\0') ? 'compiled' : 'other'
    return showsSignsOfServing(source) ? 'server' : 'other'
  }
}

function isInApplication(disk: Snapshot, folder: string, root: string): boolean {
  if (isApplication(disk, folder)) return true
  return folder.length > root.length && isInApplication(disk, dirname(folder), root)
}

function isApplication(disk: Snapshot, folder: string): boolean {
  if (!disk.lstat(`${folder}/index.php`)) return false
  if (MARKERS.some((marker) => disk.lstat(`${folder}/${marker}`))) return true
  // A document root has its composer.json in the folder above.
  return (
    DOCUMENT_ROOTS.includes(basename(folder)) && disk.lstat(`${dirname(folder)}/${MANIFEST}`) !== undefined
  )
}

function sourceOf(path: string, size: number): string {
  try {
    return decodeText(readStart(path, Math.min(size, MAX_SOURCE_BYTES)))
  } catch (error) {
    if (errorCode(error) === 'EACCES' || errorCode(error) === 'ENOENT') return ''
    throw error
  }
}
