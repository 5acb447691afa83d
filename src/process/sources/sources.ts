import type { Stats } from 'node:fs'
import { isSameVersion, isSettled } from '../../disk/file-version.js'
import { splitExceptions } from '../../disk/glob.js'
import { decodeText, readStart } from '../../disk/read.js'
import { type Snapshot, statNow } from '../../disk/snapshot.js'
import { toFailure } from '../../failure.js'
import type { Load, LoadReport } from './load-report.js'
import { PackageFolder } from './package-folder.js'
import { WatchGlob, watchExceptions } from './watch-glob.js'

export const MAX_MODULES = 1000
const MAX_PACKAGE_FOLDERS = 16
const MAX_CONTENT_BYTES = 1024 * 1024
/** Runtimes round a change time differently. */
const SAME_TIME_MS = 0.01

interface Source {
  stats: Stats | undefined
  /** The file's content, kept only while it is so new that another save might not change its size or times. */
  content?: Buffer
}

/** The files that a process was started from, as they were then. */
export class Sources {
  readonly patterns: string[] = []
  /** Whether its processes are to report what they load, where their runtime can. */
  followsLoads = false
  readonly #files = new Map<string, Source>()
  readonly #globs: WatchGlob[] = []
  /** Imported files that do not exist. When one appears, it restarts the script only if the script is failing. */
  readonly #missing = new Set<string>()
  readonly #packageFolders = new Map<string, PackageFolder>()
  readonly #reports = new Map<LoadReport, (module: string) => void>()
  readonly #writtenAtStart: string[] = []
  #loadedModules = 0
  /** The last snapshot in which nothing had changed. Other requests that share it skip the check. */
  #unchangedIn: Snapshot | undefined
  /** A path that changed after the process loaded it, but before we read the report. */
  #changedSinceLoad: string | undefined

  /** When the newest of them was saved, as a Unix time in milliseconds. */
  get savedAt(): number {
    return Math.max(...[...this.#files.values()].map(({ stats }) => stats?.ctimeMs ?? 0))
  }

  /** Every file that matters, or would if it existed. */
  get paths(): string[] {
    return [...this.#files.keys(), ...this.#missing]
  }

  get files(): string[] {
    return [...this.#files].filter(([, { stats }]) => stats).map(([path]) => path)
  }

  /** The files and folders that exist, and so can be watched. */
  get existingPaths(): string[] {
    return [...this.files, ...this.#globs.flatMap((glob) => glob.folders)]
  }

  get isFull(): boolean {
    return this.#files.size > MAX_MODULES
  }

  has(path: string): boolean {
    return this.#files.has(path)
  }

  /** Add a file before reading it, so that a save in between counts as a change. It need not exist. */
  add(path: string): Stats | undefined {
    const stats = regularFile(statNow(path))
    this.#files.set(path, {
      stats,
      content: stats && !isSettled(stats) ? readContent(path, stats) : undefined,
    })
    return stats
  }

  addMissing(paths: readonly string[]): void {
    for (const path of paths) this.#missing.add(path)
  }

  /** Returns false if the glob matches too many files for all of them to be watched. */
  addGlob(folder: string, pattern: string, isLeftOut?: (path: string) => boolean): boolean {
    const glob = new WatchGlob(folder, pattern, isLeftOut)
    this.patterns.push(pattern)
    this.#globs.push(glob)
    for (const path of glob.files) if (!this.has(path)) this.add(path)
    return !glob.isTruncated
  }

  /**
   * Adds the globs of a `watch` setting, except for what its `!` globs match. Returns the globs that match too many
   * files.
   */
  addWatchList(folder: string, list: readonly string[] = []): string[] {
    const { globs, exceptions } = splitExceptions(list)
    const isExcepted = watchExceptions(folder, exceptions)
    this.patterns.push(...exceptions.map((glob) => `!${glob}`))
    return globs.filter((glob) => !this.addGlob(folder, glob, isExcepted))
  }

  addPackages(path: string): PackageFolder | undefined {
    if (this.#packageFolders.has(path) || this.#packageFolders.size === MAX_PACKAGE_FOLDERS) return undefined
    const folder = new PackageFolder(path)
    this.#packageFolders.set(path, folder)
    return folder
  }

  /**
   * Adds the modules that a process reports, and calls `onModule` for each new one. Returns a function that stops
   * this.
   */
  follow(report: LoadReport, onModule: (module: string) => void): () => void {
    this.#reports.set(report, onModule)
    return () => {
      try {
        this.#readReports()
      } finally {
        this.#reports.delete(report)
        report.close()
      }
    }
  }

  /** Ignores changes in this folder while the script is starting, because the script may make them itself. */
  mayBeWrittenAtStart(folder: string): void {
    this.#writtenAtStart.push(`${folder}/`)
  }

  /** Call when a start is over, whatever its outcome. */
  noteStart(): void {
    const folders = this.#writtenAtStart.splice(0)
    const isOwn = (path: string): boolean => isInAny(folders, path)
    const added = this.#globs.flatMap((glob) => glob.adoptNewFiles(isOwn))
    for (const path of [...this.#files.keys(), ...added].filter(isOwn)) this.add(path)
    this.#readReports()
  }

  /** The first file found to have changed. */
  changed(disk: Snapshot): string | undefined {
    if (disk === this.#unchangedIn) return undefined
    this.#readReports()
    if (this.#changedSinceLoad) return this.#changedSinceLoad
    for (const folder of this.#packageFolders.values()) if (folder.hasChanged(disk)) return folder.path
    for (const [path, source] of this.#files) {
      if (hasChanged(disk, path, source) && !isInAny(this.#writtenAtStart, path)) return path
    }
    for (const glob of this.#globs) {
      const added = glob.newFile(disk)
      if (added && !isInAny(this.#writtenAtStart, added)) return added
    }
    this.#unchangedIn = disk
    return undefined
  }

  appeared(disk: Snapshot): string | undefined {
    return [...this.#missing].find((path) => disk.stat(path)?.isFile())
  }

  #readReports(): void {
    for (const [report, onModule] of this.#reports) {
      for (const load of report.read()) if (this.#addLoad(load)) onModule(load.path)
    }
  }

  /** Returns whether it is a new module. */
  #addLoad({ kind, path, ctimeMs }: Load): boolean {
    if (kind === 'packages') {
      if (this.addPackages(path)?.hasPackageAfter(ctimeMs)) this.#changedSinceLoad = path
      return false
    }
    // A module that is already gone was a temporary file, as some tools create to load their config.
    if (this.has(path) || this.#loadedModules === MAX_MODULES || !statNow(path)?.isFile()) return false
    this.#loadedModules++
    if (Math.abs((this.add(path)?.ctimeMs ?? 0) - ctimeMs) > SAME_TIME_MS) this.#changedSinceLoad = path
    return true
  }
}

function hasChanged(disk: Snapshot, path: string, source: Source): boolean {
  const { stats, content } = source
  // The snapshot may be older than the source, so a difference is confirmed.
  const differs = (seen: Stats | undefined): boolean => !isSameVersion(stats, regularFile(seen))
  if (differs(disk.stat(path)) && differs(statNow(path))) return true
  if (!stats || !content) return false
  const settled = isSettled(stats)
  if (!readContent(path, stats).equals(content)) return true
  if (settled) source.content = undefined
  return false
}

function isInAny(folders: readonly string[], path: string): boolean {
  return folders.some((folder) => path.startsWith(folder))
}

function regularFile(stats: Stats | undefined): Stats | undefined {
  return stats?.isFile() ? stats : undefined
}

export function readText(path: string): string {
  const stats = regularFile(statNow(path))
  return stats ? decodeText(readContent(path, stats)) : ''
}

/** An unreadable file counts as empty. Fixing its permissions changes its ctime, so that is noticed. */
export function readContent(path: string, stats: Stats): Buffer {
  try {
    return readStart(path, Math.min(stats.size, MAX_CONTENT_BYTES))
  } catch (error) {
    // Running out of descriptors is different: nothing about the file changes when that ends.
    if (toFailure(error).code === 'busy') throw error
    return Buffer.alloc(0)
  }
}
