import type { Stats } from 'node:fs'
import { basename, dirname, join } from 'node:path'
import { isSameVersion, isSettled } from '../../../disk/file-version.js'
import { readSomeNames } from '../../../disk/folder.js'
import { mayFollowLink } from '../../../disk/ownership.js'
import { decodeText } from '../../../disk/read.js'
import type { Snapshot } from '../../../disk/snapshot.js'
import { readContent } from '../../../process/sources/sources.js'

const MAX_NAMES = 500
/** The most files and folders that are read for one project. Any further ones count as empty. */
const MAX_READS = 100
const MAX_TEXT_LENGTH = 128 * 1024

/** The files and folders that were read, as they were then. */
export type Versions = Map<string, Stats | undefined>

/** Reads a project's files by their relative paths, and notes which were read, so that a conclusion can be cached. */
export class ProjectFiles {
  readonly versions: Versions = new Map()
  readonly #listings = new Map<string, string[]>()
  readonly #texts = new Map<string, string>()

  constructor(
    private readonly disk: Snapshot,
    private readonly folder: string,
  ) {}

  /** The sorted names in a folder. It is empty if there is no such folder. */
  names(path = '.'): string[] {
    let names = this.#listings.get(path)
    if (!names) {
      const isFolder = this.#note(path)?.isDirectory()
      names = isFolder ? readSomeNames(join(this.folder, path), MAX_NAMES).sort() : []
      this.#listings.set(path, names)
    }
    return names
  }

  /** The paths of the folders in a folder. */
  folders(path = '.'): string[] {
    return this.names(path)
      .map((name) => join(path, name))
      .filter((inner) => this.disk.lstat(join(this.folder, inner))?.isDirectory())
  }

  has(path: string): boolean {
    return path === '.' || this.names(dirname(path)).includes(basename(path))
  }

  /** The start of a file. It is empty if the file is missing or cannot be read. */
  text(path: string): string {
    let text = this.#texts.get(path)
    if (text === undefined) {
      const stats = this.#note(path)
      const content = stats?.isFile() && readContent(join(this.folder, path), stats)
      text = content ? decodeText(content).slice(0, MAX_TEXT_LENGTH) : ''
      this.#texts.set(path, text)
    }
    return text
  }

  /** Whether the file is an executable with a #! line, which Rouse runs as a script at its own URL. */
  isScript(path: string): boolean {
    return this.text(path).startsWith('#!') && ((this.#note(path)?.mode ?? 0) & 0o111) !== 0
  }

  #note(path: string): Stats | undefined {
    const whole = join(this.folder, path)
    if (this.versions.has(whole)) return this.versions.get(whole)
    if (!this.has(path) || this.versions.size >= MAX_READS) return undefined
    if (path !== '.' && this.disk.lstat(whole)?.isSymbolicLink() && !mayFollowLink(whole)) return undefined
    const stats = this.disk.stat(whole)
    this.versions.set(whole, stats)
    return stats
  }
}

export function areCurrent(disk: Snapshot, versions: Versions): boolean {
  for (const [path, stats] of versions) if (!isSameVersion(stats, disk.stat(path))) return false
  return true
}

/** Those that changed so recently that another change might leave their size and times the same. */
export function unsettled(versions: Versions): Stats[] {
  return [...versions.values()].flatMap((stats) => (stats && !isSettled(stats) ? stats : []))
}
