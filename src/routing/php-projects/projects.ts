import { basename, dirname, join } from 'node:path'
import { FileCache } from '../../disk/file-cache.js'
import { fileGlobs, type PathTest } from '../../disk/glob.js'
import type { Snapshot } from '../../disk/snapshot.js'
import type { SaveTracker } from '../save-tracker.js'
import type { Entry } from '../target.js'
import { MANIFEST } from './composer.js'

/** The names that frameworks and hosting companies use for a document root, in order of priority. */
export const DOCUMENT_ROOTS = [
  'public',
  'web',
  'webroot',
  'public_html',
  'htdocs',
  'httpdocs',
  'www',
  'html',
  'docroot',
]

const MAX_FOLDERS = 50_000
const MAX_NAMES = 16

/** The part of `Files` that this module uses. */
interface Tree {
  saves: SaveTracker
  rootEntry(disk: Snapshot, path: string): Entry
  child(disk: Snapshot, folder: Entry, ownName: string): Entry | undefined
  namesWithStem(folder: Entry, stem: string): string[] | undefined
}

/** Recognises PHP projects. In a project, only the document root (such as `public/`) is served. */
export class Projects {
  /** Whether a folder has ever had a composer.json. Other folders then need no further disk access. */
  readonly #candidates = new FileCache<boolean>(MAX_FOLDERS)

  /** Whether `php.expose` names a file. Undefined if it names none. */
  readonly #isExposed: PathTest | undefined

  constructor(
    private readonly files: Tree,
    exposed: readonly string[],
  ) {
    this.#isExposed = exposed.length > 0 ? fileGlobs(exposed) : undefined
  }

  /**
   * Returns the document root if `folder` is a project. While its composer.json or index.php is being saved, a
   * project looks like a plain folder, which would expose its files. In that case `onMidSave` is called.
   */
  documentRootOf(disk: Snapshot, folder: Entry, onMidSave?: () => void): Entry | undefined {
    const hasManifest = (): boolean => disk.lstat(join(folder.path, MANIFEST)) !== undefined
    if (!this.#candidates.get(folder.path, folder.stats, (had) => had || hasManifest())) return undefined
    const { files } = this
    if (files.saves.isFileMidSave(disk, join(folder.path, MANIFEST), hasManifest())) onMidSave?.()
    if (!hasManifest() || this.#hasIndex(disk, folder)) return undefined
    for (const name of DOCUMENT_ROOTS) {
      const inner = files.child(disk, folder, name)
      if (inner?.kind !== 'folder') continue
      const index = files.child(disk, inner, 'index.php')
      if (files.saves.isProgramMidSave(disk, `${inner.path}/index.php`, index)) onMidSave?.()
      // Even if the front controller is not allowed to run, the rest of the project must stay private.
      if (index?.kind === 'page' || index?.withheld) return inner
    }
    return undefined
  }

  /** Whether a URL's segment names the document root itself, and not something of that name in it. */
  spellsOut(disk: Snapshot, documentRoot: Entry, segment: string | undefined): boolean {
    return segment === basename(documentRoot.path) && !this.files.child(disk, documentRoot, segment)
  }

  /** Whether `segments`, taken from a project's own folder, lead to a file that `php.expose` names. */
  leadsToExposed(disk: Snapshot, project: Entry, segments: readonly string[]): boolean {
    if (!this.#isExposed) return false
    let entry: Entry | undefined = project
    for (const segment of segments) {
      entry = this.files.child(disk, entry, segment)
      if (entry?.kind !== 'folder') return entry !== undefined && this.exposes(entry)
    }
    return false
  }

  exposes({ kind, name }: Entry): boolean {
    return kind !== 'hidden' && kind !== 'folder' && kind !== 'backend' && (this.#isExposed?.(name) ?? false)
  }

  get exposesAny(): boolean {
    return this.#isExposed !== undefined
  }

  /**
   * All the URL paths for `name`, which is relative to `folder`. Each document root in it can be included or left
   * out. The shortest path is last.
   */
  namesFor(disk: Snapshot, folder: string, name: string): string[] {
    const segments = name.split('/')
    let leftOut: number[][] = [[]]
    for (const [i, segment] of segments.entries()) {
      if (!DOCUMENT_ROOTS.includes(segment)) continue
      const path = join(folder, ...segments.slice(0, i + 1))
      // Stop at the first missing folder, because the client controls the length of the rest.
      if (!disk.stat(path)) break
      if (this.isDocumentRoot(disk, path)) leftOut = [...leftOut, ...leftOut.map((each) => [...each, i])]
      // A symlink to a parent folder could double the list at every segment.
      if (leftOut.length > MAX_NAMES) leftOut.splice(1, leftOut.length - MAX_NAMES)
    }
    return leftOut.map((each) => segments.filter((_, i) => !each.includes(i)).join('/'))
  }

  isDocumentRoot(disk: Snapshot, path: string): boolean {
    if (!disk.stat(path)) return false
    return this.documentRootOf(disk, this.files.rootEntry(disk, dirname(path)))?.path === path
  }

  #hasIndex(disk: Snapshot, folder: Entry): boolean {
    return (this.files.namesWithStem(folder, 'index') ?? []).some((name) => {
      const kind = this.files.child(disk, folder, name)?.kind
      return kind === 'static' ? name === 'index.html' : kind === 'page' || kind === 'executable'
    })
  }
}
