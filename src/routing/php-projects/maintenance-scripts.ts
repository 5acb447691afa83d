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

/** Beside an index.php, any of these makes a folder a PHP application. */
const MARKERS = [MANIFEST, 'vendor', '.htaccess', 'wp-config.php', 'wp-load.php', 'wp-content', 'wp-includes']
/** Such as `**` or `*.sh`. */
const ANY_NAME = /^[*/]+(?:\.[^/]*)?$/

type Nature = 'server' | 'compiled' | 'other'

/**
 * PHP applications ship command-line tools, git hooks and installers with the x bit set, which Apache never runs.
 * This tells those from the programs that are meant to answer requests.
 */
export class MaintenanceScripts {
  readonly #isNamed: PathTest
  readonly #natures = new FileCache<Nature>(MAX_REMEMBERED)

  constructor({ scripts, run = [] }: Pick<Config, 'scripts' | 'run'>) {
    // A timeout for all scripts, or a wide allow-list, is no decision to run an application's tools.
    const inScripts = Object.entries(scripts)
      .filter(([glob, { command, protocol }]) => command || protocol || !ANY_NAME.test(glob))
      .map(([glob]) => glob)
    const inRun = run.filter((glob) => !/^!|\*/.test(glob))
    this.#isNamed = fileGlobs([...inScripts, ...inRun])
  }

  includes(disk: Snapshot, file: Entry): boolean {
    if (file.kind !== 'executable' && file.kind !== 'not-executable') return false
    const nature = this.#natures.get(`${file.root}\0${file.path}`, file.stats, () => this.#natureOf(file))
    if (nature === 'server') return false
    const folder = dirname(file.path)
    // A binary has no source to go by. Those that plugins bring along, such as image optimisers, lie further down.
    if (nature === 'compiled' && isApplication(disk, folder)) return false
    return isInApplication(disk, folder, file.root)
  }

  #natureOf({ path, name, stats }: Entry): Nature {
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
