// Works out which files an app could send for a URL, so that private files can be refused. A dev server has many URLs
// for each file, and its config can add more, so the result may include too many files.
import { posix } from 'node:path'
import { realPath } from '../disk/paths.js'
import type { Snapshot } from '../disk/snapshot.js'
import type { Files } from './files.js'
import { walk } from './locate.js'
import type { Entry } from './target.js'

/** How a dev server maps URLs to files, according to its command and config file. Folders are relative to the app. */
export interface DevServerLayout {
  /** The folders in which the servers that may answer run, if they are not the app's own. */
  servers: string[]
  /** The folders that it may serve as `/`. */
  roots: string[]
  /** The folders that an import alias may stand for. */
  aliased: string[]
  /** The prefixes that its URLs may have. */
  bases: string[]
}

/** Limits the work for a long URL. Files that are nested deeper are found only by their full path. */
const MAX_DEPTH = 32
/** What a dev server tries for a module or a page that is named without its extension. */
const EXTENSIONS = ['mjs', 'js', 'cjs', 'mts', 'ts', 'jsx', 'tsx', 'json', 'vue', 'svelte', 'html', 'md']
const VITES_OWN = /\/@vite\/(?:client|env)$/

/** The files that `subpath` could refer to, not counting the app's own routes. */
export function filesBehind(
  files: Files,
  disk: Snapshot,
  app: Entry,
  subpath: readonly string[],
  layout: DevServerLayout | undefined,
): Entry[] {
  const search = new FileSearch(files, disk, { ...app, kind: 'folder' })
  if (!layout) return search.byFullPath(subpath)
  const found = interpretationsOf(subpath).flatMap((segments) => {
    const real = realFileAfterFs(disk, segments)
    return [
      ...search.byFullPath(segments),
      ...(real ? search.byFullPath(real) : search.byEnding(segments, layout)),
      ...search.byPackageName(segments, layout),
    ]
  })
  // node_modules has a symlink to each package of a workspace, and the files behind it may be private.
  const linked = found.filter(({ name }) => name.includes('node_modules/'))
  return [...found, ...linked.flatMap(({ path }) => search.byFullPath(segmentsOf(realPath(path))))]
}

/** The subfolders in which the app's command starts the server that answers for it. Their guards apply too. */
export function serverFolders(
  files: Files,
  disk: Snapshot,
  app: Entry,
  layout: DevServerLayout | undefined,
): Entry[] {
  return (layout?.servers ?? [])
    .map((path) => walk(files, disk, { ...app, kind: 'folder' }, segmentsOf(path)).entry)
    .filter(({ kind }) => kind === 'folder')
}

/** The real path of the file that follows `/@fs` in the URL, if it exists. Then no other candidates are needed. */
function realFileAfterFs(disk: Snapshot, segments: readonly string[]): string[] | undefined {
  const marker = segments.indexOf('@fs')
  const path = `/${segments.slice(marker + 1).join('/')}`
  return marker !== -1 && disk.stat(path)?.isFile() ? segmentsOf(realPath(path)) : undefined
}

/**
 * The ways in which a dev server could read the path. Node's URL parser treats a backslash as a slash and ends the
 * path at `#`. Vite also ends it at a decoded `?`.
 */
function interpretationsOf(subpath: readonly string[]): (readonly string[])[] {
  const path = subpath.join('/')
  if (!/[\\#?]/.test(path)) return [subpath]
  const readings = [path, path.replace(/#.*/s, ''), path.replace(/[#?].*/s, '')]
  const all = new Set(readings.flatMap((each) => [each, each.replaceAll('\\', '/')]))
  return [...all].map((each) => segmentsOf(posix.join('/', each)))
}

function segmentsOf(path: string): string[] {
  return path.split('/').filter(Boolean)
}

/** The names that a dev server tries when no file has the exact name. */
function otherNames(name: string): string[] {
  const original = name.replace(/\.map$/, '')
  const typeScript = original.replace(/\.([cm]?)js(x?)$/, '.$1ts$2')
  return [
    original,
    typeScript,
    `${typeScript}x`,
    ...EXTENSIONS.map((extension) => `${original}.${extension}`),
  ]
}

class FileSearch {
  constructor(
    private readonly files: Files,
    private readonly disk: Snapshot,
    private readonly app: Entry,
  ) {}

  /** Vite takes a file's absolute path too, alone or after `/@fs`, and any path that it could import after `/@id`. */
  byFullPath(subpath: readonly string[]): Entry[] {
    const { files, disk, app } = this
    const marker = subpath.findIndex((segment) => segment === '@fs' || segment === '@id')
    const segments = subpath.slice(marker + 1)
    const path = `/${segments.join('/')}`
    const below = (folder: string): string[] | undefined =>
      path.startsWith(`${folder}/`) ? segmentsOf(path.slice(folder.length)) : undefined
    const inRoot = below(app.root)
    if (inRoot) return this.#alongPath(files.rootEntry(disk, app.root), inRoot)
    // If the project or its workspace is a symlink, its dev server uses the real paths of the files.
    for (const folder of this.#foldersUp()) {
      const inFolder = disk.lstat(folder.path)?.isSymbolicLink() && below(realPath(folder.path))
      if (inFolder) return this.#alongPath(folder, inFolder)
    }
    return subpath[marker] === '@id' ? this.#alongPath(app, segments) : []
  }

  /** After `/@id`, Vite also takes the name of a package, which may be installed in any folder above. */
  byPackageName(subpath: readonly string[], { servers }: DevServerLayout): Entry[] {
    const marker = subpath.indexOf('@id')
    if (marker === -1) return []
    return [...this.#folders(servers), ...this.#foldersUp()].flatMap((folder) =>
      this.#named(folder, ['node_modules', ...subpath.slice(marker + 1)]),
    )
  }

  /** The app's folder and those above it, up to the root. */
  #foldersUp(): Entry[] {
    const { files, disk, app } = this
    const root = files.rootEntry(disk, app.root)
    const segments = segmentsOf(app.name)
    return [app, ...segments.map((_, up) => walk(files, disk, root, segments.slice(0, -up - 1)).entry)]
  }

  /** Any prefix of the URL could be a base path or an alias, so this finds the longest suffix that names a file. */
  byEnding(segments: readonly string[], { roots, aliased, bases }: DevServerLayout): Entry[] {
    const path = `/${segments.join('/')}`
    if (VITES_OWN.test(path)) return []
    const folders = this.#folders(
      segments.some((segment) => segment[0] === '@') ? [...roots, ...aliased] : roots,
    )
    const namedBy = (ending: readonly string[]): Entry[] =>
      folders.flatMap((folder) => this.#named(folder, ending))
    const found = bases
      .filter((base) => path.startsWith(base))
      .flatMap((base) => namedBy(segmentsOf(path.slice(base.length))))
    for (let start = Math.max(0, segments.length - MAX_DEPTH); start < segments.length; start++) {
      const named = namedBy(segments.slice(start))
      if (named.length > 0) return [...found, ...named]
    }
    return found
  }

  /** The files that the path could be short for, or else the deepest entry of the path that exists. */
  #alongPath(from: Entry, segments: readonly string[]): Entry[] {
    const named = this.#named(from, segments)
    return named.length > 0 ? named : [walk(this.files, this.disk, from, segments).entry]
  }

  #named(from: Entry, segments: readonly string[]): Entry[] {
    const name = segments.at(-1)
    const folder = this.#folderAt(from, segments.slice(0, -1))
    if (!folder || name === undefined) return []
    const exact = this.files.child(this.disk, folder, name)
    if (exact?.stats.isFile()) return [exact]
    const indexes = exact?.stats.isDirectory() ? this.#filesIn(exact, otherNames('index')) : []
    return [...this.#filesIn(folder, otherNames(name)), ...indexes]
  }

  #filesIn(folder: Entry, names: string[]): Entry[] {
    return [...new Set(names)]
      .flatMap((name) => this.files.child(this.disk, folder, name) ?? [])
      .filter(({ stats }) => stats.isFile())
  }

  #folders(paths: string[]): Entry[] {
    return paths.flatMap((path) => this.#folderAt(this.app, segmentsOf(path)) ?? [])
  }

  #folderAt(from: Entry, segments: readonly string[]): Entry | undefined {
    const { entry, isEnd } = walk(this.files, this.disk, from, segments)
    return isEnd && entry.stats.isDirectory() ? entry : undefined
  }
}
