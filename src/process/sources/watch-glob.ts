import { readdirSync, type Stats } from 'node:fs'
import { join, relative, resolve } from 'node:path'
import { isSameVersion, isSettled } from '../../disk/file-version.js'
import { orFolderAbove, picomatch } from '../../disk/glob.js'
import { type Snapshot, statNow } from '../../disk/snapshot.js'

export const MAX_GLOB_ENTRIES = 5000

const IGNORED_NAME = /^(?:node_modules|__pycache__|\.git)$|~$|\.sw[a-z]$/

/** Returns a test of whether one of the `!` globs of a `watch` list matches an absolute path, or a folder above it. */
export function watchExceptions(folder: string, exceptions: readonly string[]): (path: string) => boolean {
  const tests = exceptions.map((pattern) => {
    const { base, glob } = picomatch().scan(pattern)
    const from = resolve(folder, base)
    const fits = glob ? orFolderAbove(picomatch()(glob, { dot: true })) : () => true
    return (path: string) => `${path}/`.startsWith(join(from, '/')) && fits(relative(from, path) || '.')
  })
  return (path) => tests.some((fits) => fits(path))
}

/** The files that a `watch` glob matches. New files are noticed when the times of their folders change. */
export class WatchGlob {
  readonly files: Set<string>
  isTruncated = false
  readonly #base: string
  readonly #fits: (relativePath: string) => boolean
  readonly #isLeftOut: ((path: string) => boolean) | undefined
  readonly #maxDepth: number
  readonly #folders = new Map<string, { stats: Stats | undefined; settled: boolean }>()

  /** `isLeftOut` is given the absolute path of each file and folder. */
  constructor(folder: string, pattern: string, isLeftOut?: (path: string) => boolean) {
    const { base, glob } = picomatch().scan(pattern)
    this.#base = resolve(folder, base)
    // A plain name is that file, or all that is in that folder.
    const fits = picomatch()(glob || '**')
    this.#fits = fits
    this.#isLeftOut = isLeftOut
    this.#maxDepth = !glob || glob.includes('**') ? Number.POSITIVE_INFINITY : glob.split('/').length
    this.files = this.#expand()
  }

  get folders(): string[] {
    return [...this.#folders].filter(([, { stats }]) => stats?.isDirectory()).map(([path]) => path)
  }

  newFile(disk: Snapshot): string | undefined {
    for (const [path, { stats, settled }] of this.#folders) {
      if (settled && isSameVersion(stats, disk.stat(path))) continue
      const added = [...this.#expand()].find((file) => !this.files.has(file))
      // Keep reporting it until the script has been restarted.
      if (added) this.#folders.set(path, { stats, settled: false })
      return added
    }
    return undefined
  }

  /** Accepts the new files that `isExpected` picks, so that they no longer count as a change. Returns them. */
  adoptNewFiles(isExpected: (path: string) => boolean): string[] {
    if (!isExpected(`${this.#base}/`)) return []
    const added = [...this.#expand()].filter((file) => !this.files.has(file))
    for (const file of added) this.files.add(file)
    return added
  }

  #expand(): Set<string> {
    const files = new Set<string>()
    let entriesLeft = MAX_GLOB_ENTRIES
    this.#folders.clear()

    const visit = (relativePath: string, depth: number): void => {
      const path = join(this.#base, relativePath)
      if (this.#isLeftOut?.(path)) return
      const stats = statNow(path)
      if (stats?.isFile()) {
        if (depth === 0 || this.#fits(relativePath)) files.add(path)
        return
      }
      if (depth >= this.#maxDepth) return
      this.#folders.set(path, { stats, settled: !stats || isSettled(stats) })
      for (const name of stats?.isDirectory() ? namesIn(path) : []) {
        if (entriesLeft-- <= 0) this.isTruncated = true
        else if (!IGNORED_NAME.test(name)) visit(join(relativePath, name), depth + 1)
      }
    }
    visit('', 0)
    return files
  }
}

export function namesIn(folder: string): string[] {
  try {
    return readdirSync(folder)
  } catch {
    // The folder was just removed, or is unreadable. Either way, nothing in it can be watched.
    return []
  }
}
