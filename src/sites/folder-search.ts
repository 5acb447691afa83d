import { type Dirent, readdirSync, type Stats } from 'node:fs'
import { homedir } from 'node:os'
import { join } from 'node:path'
import { pathInConfig } from '../config/paths.js'
import type { Config } from '../config/schema/schema.js'
import { isSameVersion, isSettled } from '../disk/file-version.js'
import { picomatch } from '../disk/glob.js'
import { realPath } from '../disk/paths.js'
import { statNow } from '../disk/snapshot.js'
import { errorCode } from '../failure.js'

const GLOB_CHARACTER = /[*?[{]/

/** One search for the folders that `sites` lists. It remembers where it looked, so that it needs no watcher. */
export class FolderSearch {
  readonly #listed = new Map<string, Stats | undefined>()
  readonly #knownFolders = new Set<string>()
  readonly #realPaths = new Map<string, string>()
  readonly #excluded: Set<string>
  #mayHaveMissedChange = false

  constructor(private readonly config: Pick<Config, 'sites' | 'configFile'>) {
    const entries = Array.isArray(config.sites) ? config.sites : []
    const exceptions = entries.flatMap((entry) =>
      typeof entry === 'string' && entry.startsWith('!') ? entry.slice(1) : [],
    )
    this.#excluded = new Set(exceptions.flatMap((glob) => this.#expand(glob)))
  }

  absolute(path: string): string {
    return pathInConfig(
      this.config,
      path.replace(/^~(?=\/|$)/, () => homedir()),
    )
  }

  /** The folders that a glob matches. A path with no wildcard is returned even if it does not exist. */
  matching(glob: string): string[] {
    return glob.startsWith('!') ? [] : this.#expand(glob).filter((folder) => !this.isExcluded(folder))
  }

  /** The folders directly inside `parent`, except for hidden ones and node_modules. */
  foldersIn(parent: string): string[] {
    const stats = statNow(parent)
    this.#listed.set(parent, stats)
    if (stats && !isSettled(stats)) this.#mayHaveMissedChange = true
    return entriesOf(parent).flatMap((entry) => {
      const path = join(parent, entry.name)
      if (entry.name.startsWith('.') || entry.name === 'node_modules') return []
      if (!entry.isDirectory() && !(entry.isSymbolicLink() && this.isFolder(path))) return []
      this.#knownFolders.add(path)
      if (entry.isDirectory()) this.#realPaths.set(path, join(this.realPath(parent), entry.name))
      return path
    })
  }

  isFolder(path: string): boolean {
    return this.#knownFolders.has(path) || statNow(path)?.isDirectory() === true
  }

  isExcluded(folder: string): boolean {
    return this.#excluded.has(folder)
  }

  hasChanged(): boolean {
    if (this.#mayHaveMissedChange) return true
    return [...this.#listed].some(([path, stats]) => !isSameVersion(stats, statNow(path)))
  }

  realPath(path: string): string {
    const real = this.#realPaths.get(path) ?? realPath(path)
    this.#realPaths.set(path, real)
    return real
  }

  #expand(glob: string): string[] {
    let paths = ['/']
    let isAfterWildcard = false
    for (const segment of this.absolute(glob).split('/').filter(Boolean)) {
      paths = paths.flatMap((parent) => {
        const literal = join(parent, segment)
        // A real folder may have a name such as `[old]`, which is not meant as a glob.
        if (!GLOB_CHARACTER.test(segment) || this.isFolder(literal)) return literal
        isAfterWildcard = true
        const matches = picomatch()(segment)
        return this.foldersIn(parent).filter((path) => matches(path.slice(path.lastIndexOf('/') + 1)))
      })
    }
    return isAfterWildcard ? paths.filter((path) => this.isFolder(path)) : paths
  }
}

/** A folder that is missing or closed to this user holds no sites. */
export function entriesOf(folder: string): Dirent[] {
  if (!statNow(folder)?.isDirectory()) return []
  return unlessUnreadable(() => readdirSync(folder, { withFileTypes: true })) ?? []
}

/** A passing fault, such as a lack of file descriptors, is thrown: it must not look as if the sites had gone. */
export function unlessUnreadable<T>(read: () => T): T | undefined {
  try {
    return read()
  } catch (error) {
    if (['EMFILE', 'ENFILE', 'ENOMEM', 'EIO'].includes(errorCode(error) ?? '')) throw error
    return undefined
  }
}
