import type { Snapshot } from '../disk/snapshot.js'
import type { PackageFinder } from './apps.js'
import type { Files } from './files.js'
import { findWithCapitals, namesInHost } from './host-names.js'
import { NameMatcher } from './name-matcher.js'
import type { Base, Entry } from './target.js'

/** The part of a lookup that selects the folders to walk through. */
export interface WalkOptions {
  hostname: string
  /** Decoded and normalised. */
  segments: readonly string[]
  /** A folder to serve in place of the root. */
  root?: string
  /** How many leading segments belong to the app that Rouse is mounted in. */
  mountDepth?: number
}

/**
 * Walks through the folders of a URL: first the folder that its host name selects, and then each folder of its path.
 */
export class PathWalk {
  readonly matcher: NameMatcher
  /** The number of leading segments that belong to the app that Rouse is mounted in. */
  readonly mountDepth: number
  readonly segments: readonly string[]
  documentRoot: Entry
  /** The folders that were entered, starting with the site's root. */
  folders: Entry[] = []
  /**
   * The folders that could be apps. The list starts at the root for any host, and has each project's own folder
   * instead of its document root.
   */
  readonly visited: Base[]
  isFolderNamed = false
  hasHtaccess = false
  /** Whether the walk ends at a file in `php.expose`, outside a project's document root. */
  isExposed = false
  /** The depth of a project's document root. Programs in the folders above it do not answer. */
  minDepth = 0
  alias: Base | undefined

  constructor(
    private readonly files: Files,
    private readonly disk: Snapshot,
    private readonly options: WalkOptions,
    private readonly packages: PackageFinder | undefined,
  ) {
    this.matcher = new NameMatcher(files, disk)
    this.mountDepth = options.mountDepth ?? 0
    this.segments = this.mountDepth ? options.segments.slice(this.mountDepth) : options.segments
    this.documentRoot = files.rootEntry(disk, options.root)
    this.visited = [{ folder: this.documentRoot, depth: this.mountDepth }]
  }

  /**
   * Selects the site by host name. `name.localhost` and `a.name.localhost` select the folder `name/` or the script
   * `name.*`, and `web.name.localhost` selects the package `web` if that folder is a workspace. Any other host
   * selects the root. Returns the scripts if the host matches any.
   */
  chooseSite(): Entry[] | undefined {
    const { hostname, root } = this.options
    const names = root === undefined ? namesInHost(hostname, this.files.parentHosts) : []
    if (names.length === 0) return undefined
    const top = this.documentRootOf(this.documentRoot) ?? this.documentRoot
    for (const [index, wanted] of names.entries()) {
      for (const name of this.#spellingsOf(top, wanted)) {
        const folder = this.matcher.child(top, name)
        if (folder?.kind === 'folder')
          return this.#serveFolder([folder, ...this.#packageIn(folder, names[index - 1])])
        const scripts = this.matcher.programsNamed(top, name)
        if (scripts.length > 0) return scripts
      }
    }
    return this.#serveFolder(this.#packageIn(top, names.at(-1)))
  }

  /** The folders that lead from a workspace to the package that the first label of `name` selects, if there is one. */
  #packageIn(workspace: Entry, name: string | undefined): Entry[] {
    const label = name?.split('.')[0]
    return (label && this.packages?.packageNamed(this.files, this.disk, workspace, label)) || []
  }

  /**
   * A host name is always lower case. The folder is searched for a name with capitals only if the lower-case name is
   * missing.
   */
  *#spellingsOf(folder: Entry, lowerCase: string): Generator<string> {
    yield lowerCase
    const other = findWithCapitals(folder, lowerCase)
    if (other) yield other
  }

  /** Serves the last of these nested folders as `/`. */
  #serveFolder(folders: readonly Entry[]): undefined {
    const folder = folders.at(-1)
    if (!folder) return undefined
    for (const each of folders) {
      this.visited.push({ folder: each, depth: this.mountDepth })
      this.hasHtaccess ||= this.files.hasHtaccess(this.disk, each)
    }
    this.isFolderNamed = true
    const inner = this.documentRootOf(folder) ? undefined : this.matcher.child(folder, 'public')
    this.documentRoot = inner?.kind === 'folder' && this.matcher.indexes(inner).length > 0 ? inner : folder
    return undefined
  }

  /** Follows the path as far as it exists, and returns the deepest entry. */
  descend(): Entry {
    let deepest = this.#enter(this.documentRoot)
    this.folders = [deepest]
    for (const segment of this.segments) {
      const entry = this.matcher.child(deepest, segment)
      if (!entry) break
      if (!entry.stats.isDirectory()) return entry
      if (entry.kind === 'folder')
        this.visited.push({ folder: entry, depth: this.mountDepth + this.folders.length })
      deepest = this.#enter(entry)
      this.folders.push(deepest)
    }
    return deepest
  }

  /** Entering a project enters its document root, unless the URL's next segment names the document root. */
  #enter(folder: Entry): Entry {
    const inner = this.documentRootOf(folder)
    if (!inner) return folder
    const depth = this.folders.length
    if (this.files.projects.leadsToExposed(this.disk, folder, this.segments.slice(depth))) {
      this.isExposed = true
      return folder
    }
    const isSpelledOut = this.#spellsOut(inner, depth)
    this.minDepth = isSpelledOut ? depth + 1 : depth
    if (isSpelledOut) return folder
    if (depth === 0) this.documentRoot = inner
    else this.alias = { folder: inner, depth: depth + this.mountDepth }
    return inner
  }

  #spellsOut(inner: Entry, depth: number): boolean {
    const [segment, next] = this.segments.slice(depth)
    if (!this.files.projects.spellsOut(this.disk, inner, segment)) return false
    // name.localhost always serves public/. On that host, /public/x is a route of the app unless the file x exists.
    const mayBeRoute = depth === 0 && this.isFolderNamed && segment === 'public'
    return !mayBeRoute || (next !== undefined && this.matcher.child(inner, next) !== undefined)
  }

  /** This is called for every folder along the path, so it also records whether any has an .htaccess file. */
  documentRootOf(folder: Entry): Entry | undefined {
    const { files, disk } = this
    const inner = files.projects.documentRootOf(disk, folder, () => {
      this.matcher.isMidSave = true
    })
    this.hasHtaccess ||= files.hasHtaccess(disk, folder) || (!!inner && files.hasHtaccess(disk, inner))
    return inner
  }
}
