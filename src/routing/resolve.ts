import type { Snapshot } from '../disk/snapshot.js'
import { type AppFinder, claimForApp, isApp, type PackageFinder } from './apps.js'
import { type Fallbacks, fallBack } from './fallbacks.js'
import type { Files } from './files.js'
import { BACKEND_NAME } from './kinds/classify.js'
import { PathWalk, type WalkOptions } from './path-walk.js'
import { isPlaceholder } from './php-projects/placeholders.js'
import type { Entry, FileTarget, Target, Via } from './target.js'

export interface Lookup extends WalkOptions {
  trailingSlash: boolean
  /** The file names to try as a folder's index, instead of `index.*`. */
  indexes?: readonly string[]
  /** If this is missing, an app's folder is treated as an ordinary folder. */
  apps?: AppFinder
  /** Lets the host select a package of a workspace in a lookup that has no `apps`. */
  packages?: PackageFinder
  /** Called only if no file or program matches. */
  fallbacks?(): Fallbacks
}

export interface Resolution {
  /** Folder backends to ask first, the nearest first. */
  backends: FileTarget[]
  target: Target
  /** Whether a program along the path is being saved, so that a retry may give a different result. */
  isMidSave: boolean
  /** Whether `name.localhost` chose the folder. */
  isFolderNamed: boolean
  /** Whether any folder along the path has an .htaccess file. */
  hasHtaccess: boolean
  /** Whether the fallbacks were consulted. They depend on request headers, so the result must not be shared. */
  dependsOnRequest: boolean
}

/** Maps a URL to a file. It only reads the disk, and runs nothing. */
export function resolve(files: Files, disk: Snapshot, lookup: Lookup): Resolution {
  return new Search(files, disk, lookup).run()
}

/**
 * An index.html is not a front controller, even if `php.extensions` runs it as PHP. It must not answer for missing
 * files.
 */
function mayBeFrontController(index: Entry): boolean {
  return !/\.html?$/.test(index.name) && !isPlaceholder(index)
}

/** Chooses the target among the files along the URL's path. */
class Search {
  readonly #walk: PathWalk
  #hasAskedFallbacks = false

  constructor(
    private readonly files: Files,
    private readonly disk: Snapshot,
    private readonly lookup: Lookup,
  ) {
    this.#walk = new PathWalk(files, disk, lookup, lookup.packages ?? lookup.apps?.packages)
  }

  run(): Resolution {
    const hostScript = this.#hit(this.#walk.chooseSite() ?? [], 'host', 0)
    if (hostScript) return this.#found(hostScript)

    const deepest = this.#walk.descend()
    if (deepest.kind === 'backend') return this.#found(this.#missing(deepest))
    if (this.#walk.isExposed) return this.#found(this.#exposed(deepest))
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
      folders: this.#walk.folders.slice(this.#walk.minDepth),
      parent: trailingSlash ? undefined : this.#walk.folders[this.#walk.segments.length - 1],
      name: this.#walk.segments.at(-1) ?? '',
      depth: segments.length,
    }
    return fallBack(target, place, fallbacks(), (folder, name) => this.files.child(this.disk, folder, name))
  }

  #found(found: Target, backends: FileTarget[] = []): Resolution {
    if (this.#walk.alias) found.alias = this.#walk.alias
    const claimed = claimForApp(this.files, this.disk, this.#walk.visited, this.lookup, found)
    const target = claimed ? this.#unlessUnlisted(claimed) : found
    return {
      backends,
      target,
      isMidSave: this.#walk.matcher.isMidSave,
      isFolderNamed: this.#walk.isFolderNamed,
      hasHtaccess: this.#walk.hasHtaccess,
      dependsOnRequest: this.#hasAskedFallbacks,
    }
  }

  /** An app that is not in the `run` list answers 404. Serving it as a plain folder would expose its source. */
  #unlessUnlisted(target: Target): Target {
    if (!isApp(target) || this.files.runList.allowsApp(target.file.name)) return target
    return this.#missing({ ...target.file, kind: 'hidden', withheld: 'not-listed' })
  }

  #itself(deepest: Entry): Target | undefined {
    const { folders, segments, matcher, documentRoot } = this.#walk
    const { length } = segments
    if (deepest.kind !== 'folder') {
      const isExact = folders.length === length && !this.lookup.trailingSlash
      return isExact ? this.#hit([deepest], 'file', length) : undefined
    }
    if (folders.length <= length) return undefined
    const index = this.#hit(this.#namedIndex(deepest) ?? matcher.indexes(deepest), 'index', length)
    return index && !this.lookup.trailingSlash
      ? {
          type: 'add-slash',
          folder: deepest,
          index: index.type === 'file' ? index.file : undefined,
          documentRoot,
        }
      : index
  }

  /** For a file in `php.expose`, only that file may answer, because the folders around it are private. */
  #exposed(file: Entry): Target {
    const withSubpath =
      file.kind !== 'static' && this.#fileTarget(file, 'leading-part', this.#walk.folders.length)
    return this.#itself(file) ?? (withSubpath || this.#missing())
  }

  #leadingPart(): Target | undefined {
    const { folders, segments, minDepth, matcher } = this.#walk
    for (let depth = Math.min(folders.length, segments.length); depth > minDepth; depth--) {
      const folder = folders[depth - 1] as Entry
      const hit = this.#hit(
        matcher.programsNamed(folder, segments[depth - 1] as string),
        'leading-part',
        depth,
      )
      if (hit) return hit
    }
    return undefined
  }

  #frontController(): Target | undefined {
    const { folders, segments, minDepth, matcher } = this.#walk
    for (let depth = folders.length - 1; depth >= minDepth; depth--) {
      // An index that is not in `indexes` must not answer its folder's URL as a front controller either.
      if (this.lookup.indexes && depth === segments.length) continue
      const indexes = matcher.dynamicIndexes(folders[depth] as Entry)
      if (indexes[0]?.kind === 'page' && !mayBeFrontController(indexes[0])) continue
      const hit = this.#hit(indexes, 'front-controller', depth)
      if (hit) return hit
    }
    return undefined
  }

  #withExtension(): Target | undefined {
    const { folders, segments, matcher } = this.#walk
    const { length } = segments
    const folder = folders[length - 1]
    if (!folder || this.lookup.trailingSlash) return undefined
    const name = segments[length - 1] as string
    const page = matcher.pageWithStem(folder, name) ?? matcher.page(folder, `${name}.html`)
    return page && this.#hit([page], 'extension', length)
  }

  #bareFolder(): Target | undefined {
    const { folders, segments, documentRoot } = this.#walk
    const folder = folders[segments.length]
    return folder && { type: 'folder', folder, documentRoot }
  }

  #missing(hidden?: Entry): Target {
    const { folders, documentRoot } = this.#walk
    const folder = folders.findLast(({ kind }) => kind === 'folder') ?? documentRoot
    return { type: 'missing', documentRoot, folder, hidden }
  }

  #backends(): FileTarget[] {
    const backends: FileTarget[] = []
    this.#walk.folders.forEach((folder, depth) => {
      const file = this.#walk.matcher.child(folder, BACKEND_NAME)
      if (file?.kind === 'backend' && !this.#walk.documentRootOf(folder))
        backends.unshift(this.#fileTarget(file, 'backend', depth))
    })
    return backends
  }

  #namedIndex(folder: Entry): Entry[] | undefined {
    return this.lookup.indexes
      ?.flatMap((name) => this.#walk.matcher.child(folder, name) ?? [])
      .filter(({ kind }) => kind !== 'folder' && kind !== 'hidden' && kind !== 'backend')
      .slice(0, 1)
  }

  #hit(files: Entry[], via: Via, depth: number): Target | undefined {
    if (files.length > 1) return { type: 'tie', files, documentRoot: this.#walk.documentRoot }
    return files[0] && this.#fileTarget(files[0], via, depth)
  }

  #fileTarget(file: Entry, via: Via, depth: number): FileTarget {
    return {
      type: 'file',
      file,
      via,
      depth: depth + this.#walk.mountDepth,
      documentRoot: this.#walk.documentRoot,
    }
  }
}
