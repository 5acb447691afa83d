import type { Snapshot } from '../disk/snapshot.js'
import { type AppFinder, claimForApp, isApp } from './apps.js'
import { type Fallbacks, fallBack } from './fallbacks.js'
import type { Files } from './files.js'
import { BACKEND_NAME } from './kinds/classify.js'
import { isPlaceholder } from './php-projects/placeholders.js'
import type { Entry, FileTarget, Target, Via } from './target.js'
import { type Directions, Way } from './way.js'

export interface Lookup extends Directions {
  trailingSlash: boolean
  /** The names of a folder's index, in place of `index.*`. */
  indexes?: readonly string[]
  /** Without it, an app is a folder like any other. */
  apps?: AppFinder
  /** Asked only if nothing else answers. */
  fallbacks?(): Fallbacks
}

export interface Resolution {
  /** Folder backends to ask first, the nearest first. */
  backends: FileTarget[]
  target: Target
  /** Whether a program on the way is being saved, so that a second look may find more. */
  isMidSave: boolean
  /** Whether `name.localhost` chose the folder. */
  isFolderNamed: boolean
  /** Whether any folder on the way has an .htaccess. */
  hasHtaccess: boolean
  /** Whether the fallbacks had a say, which go by more of a request than its URL. */
  dependsOnRequest: boolean
}

/** From a URL to a file. It only looks: nothing is run. */
export function resolve(files: Files, disk: Snapshot, lookup: Lookup): Resolution {
  return new Search(files, disk, lookup).run()
}

/** An index.html that `php.extensions` runs is still a home page, and must not answer for every missing file. */
function mayBeFrontController(index: Entry): boolean {
  return !/\.html?$/.test(index.name) && !isPlaceholder(index)
}

/** Picks what answers, among the files along the way. */
class Search {
  readonly #way: Way
  #hasAskedFallbacks = false

  constructor(
    private readonly files: Files,
    private readonly disk: Snapshot,
    private readonly lookup: Lookup,
  ) {
    this.#way = new Way(files, disk, lookup)
  }

  run(): Resolution {
    const hostScript = this.#hit(this.#way.chooseSite() ?? [], 'host', 0)
    if (hostScript) return this.#found(hostScript)

    const deepest = this.#way.descend()
    if (deepest.kind === 'backend') return this.#found(this.#missing(deepest))
    if (this.#way.isExposed) return this.#found(this.#exposed(deepest))
    const target =
      deepest.kind === 'hidden'
        ? this.#missing(deepest)
        : (this.#itself(deepest) ??
          this.#leadingPart() ??
          this.#frontController() ??
          this.#withExtension() ??
          this.#bareFolder() ??
          this.#missing())
    return this.#found(this.#orFallback(target), this.#backends())
  }

  #orFallback(target: Target): Target {
    const { fallbacks, trailingSlash, segments } = this.lookup
    if (!fallbacks || (target.type !== 'missing' && target.type !== 'folder')) return target
    this.#hasAskedFallbacks = true
    const place = {
      folders: this.#way.folders.slice(this.#way.floor),
      parent: trailingSlash ? undefined : this.#way.folders[this.#way.segments.length - 1],
      name: this.#way.segments.at(-1) ?? '',
      depth: segments.length,
    }
    return fallBack(target, place, fallbacks(), (folder, name) => this.files.child(this.disk, folder, name))
  }

  #found(found: Target, backends: FileTarget[] = []): Resolution {
    if (this.#way.alias) found.alias = this.#way.alias
    const claimed = claimForApp(this.files, this.disk, this.#way.passed, this.lookup, found)
    const target = claimed ? this.#unlessUnlisted(claimed) : found
    return {
      backends,
      target,
      isMidSave: this.#way.look.isMidSave,
      isFolderNamed: this.#way.isFolderNamed,
      hasHtaccess: this.#way.hasHtaccess,
      dependsOnRequest: this.#hasAskedFallbacks,
    }
  }

  /** An app that `run` leaves out answers 404. As a plain folder, it would give its source away. */
  #unlessUnlisted(target: Target): Target {
    if (!isApp(target) || this.files.runList.allowsApp(target.file.name)) return target
    return this.#missing({ ...target.file, kind: 'hidden', withheld: 'not-listed' })
  }

  #itself(deepest: Entry): Target | undefined {
    const { folders, segments, look, documentRoot } = this.#way
    const { length } = segments
    if (deepest.kind !== 'folder') {
      const isExact = folders.length === length && !this.lookup.trailingSlash
      return isExact ? this.#hit([deepest], 'file', length) : undefined
    }
    if (folders.length <= length) return undefined
    const index = this.#hit(this.#namedIndex(deepest) ?? look.indexes(deepest), 'index', length)
    return index && !this.lookup.trailingSlash
      ? {
          type: 'add-slash',
          folder: deepest,
          index: index.type === 'file' ? index.file : undefined,
          documentRoot,
        }
      : index
  }

  /** Only the file itself may answer, since the folders around it are private. */
  #exposed(file: Entry): Target {
    const withSubpath =
      file.kind !== 'static' && this.#fileTarget(file, 'leading-part', this.#way.folders.length)
    return this.#itself(file) ?? (withSubpath || this.#missing())
  }

  #leadingPart(): Target | undefined {
    const { folders, segments, floor, look } = this.#way
    for (let depth = Math.min(folders.length, segments.length); depth > floor; depth--) {
      const folder = folders[depth - 1] as Entry
      const hit = this.#hit(look.programsNamed(folder, segments[depth - 1] as string), 'leading-part', depth)
      if (hit) return hit
    }
    return undefined
  }

  #frontController(): Target | undefined {
    const { folders, segments, floor, look } = this.#way
    for (let depth = folders.length - 1; depth >= floor; depth--) {
      // An index that the list leaves out must not get its folder's own URL by this way.
      if (this.lookup.indexes && depth === segments.length) continue
      const indexes = look.dynamicIndexes(folders[depth] as Entry)
      if (indexes[0]?.kind === 'page' && !mayBeFrontController(indexes[0])) continue
      const hit = this.#hit(indexes, 'front-controller', depth)
      if (hit) return hit
    }
    return undefined
  }

  #withExtension(): Target | undefined {
    const { folders, segments, look } = this.#way
    const { length } = segments
    const folder = folders[length - 1]
    if (!folder || this.lookup.trailingSlash) return undefined
    const name = segments[length - 1] as string
    const page = look.pageWithStem(folder, name) ?? look.page(folder, `${name}.html`)
    return page && this.#hit([page], 'extension', length)
  }

  #bareFolder(): Target | undefined {
    const { folders, segments, documentRoot } = this.#way
    const folder = folders[segments.length]
    return folder && { type: 'folder', folder, documentRoot }
  }

  #missing(hidden?: Entry): Target {
    const { folders, documentRoot } = this.#way
    const folder = folders.findLast(({ kind }) => kind === 'folder') ?? documentRoot
    return { type: 'missing', documentRoot, folder, hidden }
  }

  #backends(): FileTarget[] {
    const backends: FileTarget[] = []
    this.#way.folders.forEach((folder, depth) => {
      const file = this.#way.look.child(folder, BACKEND_NAME)
      if (file?.kind === 'backend' && !this.#way.documentRootOf(folder))
        backends.unshift(this.#fileTarget(file, 'backend', depth))
    })
    return backends
  }

  #namedIndex(folder: Entry): Entry[] | undefined {
    return this.lookup.indexes
      ?.flatMap((name) => this.#way.look.child(folder, name) ?? [])
      .filter(({ kind }) => kind !== 'folder' && kind !== 'hidden' && kind !== 'backend')
      .slice(0, 1)
  }

  #hit(files: Entry[], via: Via, depth: number): Target | undefined {
    if (files.length > 1) return { type: 'tie', files, documentRoot: this.#way.documentRoot }
    return files[0] && this.#fileTarget(files[0], via, depth)
  }

  #fileTarget(file: Entry, via: Via, depth: number): FileTarget {
    return { type: 'file', file, via, depth: depth + this.#way.skipped, documentRoot: this.#way.documentRoot }
  }
}
