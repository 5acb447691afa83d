import type { Snapshot } from '../disk/snapshot.js'
import type { Files } from './files.js'
import { Finder } from './finder.js'
import { capitalised, namesInHost } from './host-names.js'
import type { Base, Entry } from './target.js'

/** The part of a lookup that says where to go. */
export interface Directions {
  hostname: string
  /** Decoded and normalised. */
  segments: readonly string[]
  /** A folder to serve in place of the root. */
  root?: string
  /** How many leading segments belong to the app that Rouse is mounted in. */
  mountDepth?: number
}

/** The folders that a URL leads through: first the one that its host chooses, and then down its path. */
export class Way {
  readonly look: Finder
  /** How many segments come before the site's own. */
  readonly skipped: number
  readonly segments: readonly string[]
  documentRoot: Entry
  /** From the site's own downwards. */
  folders: Entry[] = []
  /** Those that may be apps: from the root, whatever the host, and each project as itself. */
  readonly passed: Base[]
  isFolderNamed = false
  hasHtaccess = false
  /** Whether it ends at a file that `php.expose` names, outside a project's document root. */
  isExposed = false
  /** The depth of a project's document root. No program above it answers. */
  floor = 0
  alias: Base | undefined

  constructor(
    private readonly files: Files,
    private readonly disk: Snapshot,
    private readonly directions: Directions,
  ) {
    this.look = new Finder(files, disk)
    this.skipped = directions.mountDepth ?? 0
    this.segments = this.skipped ? directions.segments.slice(this.skipped) : directions.segments
    this.documentRoot = files.rootEntry(disk, directions.root)
    this.passed = [{ folder: this.documentRoot, depth: this.skipped }]
  }

  /**
   * `name.localhost` is the folder `name/`, or the script `name.*`, and so is `a.name.localhost`. Any other
   * name is the root. If the host names scripts, the way ends with them.
   */
  chooseSite(): Entry[] | undefined {
    const { hostname, root } = this.directions
    if (root !== undefined || !hostname.endsWith('.localhost')) return undefined
    const top = this.documentRootOf(this.documentRoot) ?? this.documentRoot
    for (const wanted of namesInHost(hostname)) {
      for (const name of this.#spellingsOf(top, wanted)) {
        const folder = this.look.child(top, name)
        if (folder?.kind === 'folder') return this.#serveFolder(folder)
        const scripts = this.look.programsNamed(top, name)
        if (scripts.length > 0) return scripts
      }
    }
    return undefined
  }

  /** A host comes in lower case. The folder is listed only if that finds nothing. */
  *#spellingsOf(folder: Entry, lowerCase: string): Generator<string> {
    yield lowerCase
    const other = capitalised(folder, lowerCase)
    if (other) yield other
  }

  #serveFolder(folder: Entry): undefined {
    this.passed.push({ folder, depth: this.skipped })
    this.isFolderNamed = true
    const inner = this.documentRootOf(folder) ? undefined : this.look.child(folder, 'public')
    this.documentRoot = inner?.kind === 'folder' && this.look.indexes(inner).length > 0 ? inner : folder
    return undefined
  }

  /** Walks down as far as the disk goes, and returns the last thing on the way that exists. */
  descend(): Entry {
    let deepest = this.#enter(this.documentRoot)
    this.folders = [deepest]
    for (const segment of this.segments) {
      const entry = this.look.child(deepest, segment)
      if (!entry) break
      if (!entry.stats.isDirectory()) return entry
      if (entry.kind === 'folder')
        this.passed.push({ folder: entry, depth: this.skipped + this.folders.length })
      deepest = this.#enter(entry)
      this.folders.push(deepest)
    }
    return deepest
  }

  /** A project's document root stands in for the project, unless the URL goes on to spell it out. */
  #enter(folder: Entry): Entry {
    const inner = this.documentRootOf(folder)
    if (!inner) return folder
    const depth = this.folders.length
    if (this.files.projects.leadsToExposed(this.disk, folder, this.segments.slice(depth))) {
      this.isExposed = true
      return folder
    }
    const isSpelledOut = this.#spellsOut(inner, depth)
    this.floor = isSpelledOut ? depth + 1 : depth
    if (isSpelledOut) return folder
    if (depth === 0) this.documentRoot = inner
    else this.alias = { folder: inner, depth: depth + this.skipped }
    return inner
  }

  #spellsOut(inner: Entry, depth: number): boolean {
    const [segment, next] = this.segments.slice(depth)
    if (!this.files.projects.spellsOut(this.disk, inner, segment)) return false
    // name.localhost stands for public/ in any folder, so there /public/x is the app's own route unless x exists.
    const mayBeRoute = depth === 0 && this.isFolderNamed && segment === 'public'
    return !mayBeRoute || (next !== undefined && this.look.child(inner, next) !== undefined)
  }

  /** Every folder on the way is asked this, so here too it is noted whether one has an .htaccess. */
  documentRootOf(folder: Entry): Entry | undefined {
    const { files, disk } = this
    const inner = files.projects.documentRootOf(disk, folder, () => {
      this.look.isMidSave = true
    })
    this.hasHtaccess ||= files.hasHtaccess(disk, folder) || (!!inner && files.hasHtaccess(disk, inner))
    return inner
  }
}
