import { basename, dirname, relative } from 'node:path'
import { CONFIG_FILE_NAME } from '../../config/load.js'
import type { Config } from '../../config/schema/schema.js'
import { fileGlobs, type PathTest } from '../../disk/glob.js'
import { folded } from '../../disk/name-forms.js'
import { isLikeConfig, isPrivateName, isRotationOf } from './private-names.js'

// Letter case is ignored throughout, since some disks ignore it.
const SERVER_SIDE_SOURCE = /\.(?:py|pyc|rb|pl|phar|php\d+|phps|pht|phtml|cgi|fcgi)$/i
const THIRD_PARTY = /(?:^|\/)(?:node_modules|vendor)(?:\/|$)/i
const ENDS_IN_FILE_NAME = /(?:^|\/)[^/*?[\]{}()]+\.\w+$/

/** Which files stay private. Names are relative to the root. */
export class Hiding {
  readonly #hidden: PathTest
  readonly #shownByName: PathTest
  readonly #shownByPath: PathTest
  readonly #shownThirdParty: PathTest
  readonly #ownFiles: string[]

  /** `ownFiles` are the absolute paths of files that Rouse itself reads or writes. */
  constructor({ hide, root }: Pick<Config, 'hide' | 'root'>, ownFiles: readonly string[]) {
    const globs = (list: string[]): PathTest => fileGlobs(list, { ignoreCase: true })
    const shown = hide.filter((glob) => glob.startsWith('!')).map((glob) => glob.slice(1))
    this.#hidden = globs(hide.filter((glob) => !glob.startsWith('!')))
    this.#shownByName = globs(shown.filter((glob) => !glob.includes('/')))
    this.#shownByPath = globs(shown.filter((glob) => glob.includes('/')))
    // A broad glob such as `!*.php` must not allow the programs in third-party packages to run.
    this.#shownThirdParty = globs(
      shown.filter((glob) => THIRD_PARTY.test(glob) || ENDS_IN_FILE_NAME.test(glob)),
    )
    this.#ownFiles = ownFiles.map((path) => folded(relative(root, path)))
  }

  /**
   * Whether a name is hidden. `!*.json` must not expose `.git/` or `rouse.json`, so only a `!` glob with a slash can
   * do that. `isPrivateHere` is true if a file in or next to the entry makes it private, as `pyvenv.cfg` does.
   */
  hides(name: string, inHiddenFolder: boolean, isPrivateHere = false): boolean {
    const foldedName = folded(name)
    const ownName = basename(foldedName)
    if (ownName === CONFIG_FILE_NAME || this.#ownFiles.includes(foldedName)) return true
    if (this.#shownByPath(name)) return false
    if (inHiddenFolder || isLikeConfig(ownName)) return true
    if (this.#ownFiles.some((own) => isRotationOf(own, foldedName))) return true
    return (isPrivateHere || isPrivateName(ownName) || this.#hidden(name)) && !this.#shownByName(name)
  }

  /** Programs in `node_modules` and `vendor` do not run, unless a `!` glob names the program or one of its folders. */
  hidesProgram(name: string): boolean {
    if (!THIRD_PARTY.test(dirname(name))) return false
    for (let path = name; THIRD_PARTY.test(path); path = dirname(path))
      if (this.#shownThirdParty(path)) return false
    return true
  }

  /** Whether a file that would otherwise be static is server-side source code, which must not be sent. */
  hidesSource(name: string): boolean {
    return SERVER_SIDE_SOURCE.test(name) && !this.#shownByName(name) && !this.#shownByPath(name)
  }
}
