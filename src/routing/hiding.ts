import { basename, relative } from 'node:path'
import { CONFIG_FILE_NAME } from '../config/load.js'
import type { Config } from '../config/schema.js'
import { fileGlobs, type PathTest } from '../disk/glob.js'

// Letter case is ignored throughout, since some disks ignore it.
const PRIVATE_NAME =
  /^\.(?!well-known$)|~$|^#.*#$|\.(?:bak|orig|swp|db|log|pem|key|inc)$|\.sqlite|\.db-(?:wal|shm|journal)$/is
const SERVER_SIDE_SOURCE = /\.(?:py|pyc|rb|pl|phtml|cgi|fcgi)$/i

/** Which files stay private. Names are relative to the root. */
export class Hiding {
  readonly #hidden: PathTest
  readonly #shownByName: PathTest
  readonly #shownByPath: PathTest
  readonly #ownFiles: Set<string>

  /** `ownFiles` are the absolute paths of files that Rouse itself reads or writes. */
  constructor({ hide, root }: Pick<Config, 'hide' | 'root'>, ownFiles: readonly string[]) {
    const globs = (list: string[]): PathTest => fileGlobs(list, { ignoreCase: true })
    const shown = hide.filter((glob) => glob.startsWith('!')).map((glob) => glob.slice(1))
    this.#hidden = globs(hide.filter((glob) => !glob.startsWith('!')))
    this.#shownByName = globs(shown.filter((glob) => !glob.includes('/')))
    this.#shownByPath = globs(shown.filter((glob) => glob.includes('/')))
    this.#ownFiles = new Set(ownFiles.map((path) => relative(root, path).toLowerCase()))
  }

  /** `!*.json` must not open up `.git/`, so only a glob with a slash reaches into a hidden folder. */
  hides(name: string, inHiddenFolder: boolean): boolean {
    const ownName = basename(name)
    if (ownName.toLowerCase() === CONFIG_FILE_NAME || this.#ownFiles.has(name.toLowerCase())) return true
    if (this.#shownByPath(name)) return false
    if (inHiddenFolder) return true
    return (PRIVATE_NAME.test(ownName) || this.#hidden(name)) && !this.#shownByName(name)
  }

  /** For a file that would otherwise be static. */
  hidesSource(name: string): boolean {
    return SERVER_SIDE_SOURCE.test(name) && !this.#shownByName(name) && !this.#shownByPath(name)
  }
}
