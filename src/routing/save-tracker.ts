import type { Snapshot } from '../disk/snapshot.js'
import type { Entry } from './target.js'

const LONGEST_SAVE_MS = 250
const MAX_PROGRAMS = 10_000

/**
 * While an editor saves a program, the file is briefly empty, missing or not executable. This class detects that, so
 * that a request can wait instead of getting a 404 or an empty page.
 */
export class SaveTracker {
  /** For each known program, the time when it was first seen incomplete, or 0 if it is complete. */
  readonly #brokenSince = new Map<string, number>()

  knows(path: string): boolean {
    return this.#brokenSince.has(path)
  }

  /** Records what a lookup found at `path`, and returns whether a program there seems to be in the middle of a save. */
  isProgramMidSave(disk: Snapshot, path: string, entry: Entry | undefined): boolean {
    return this.isFileMidSave(disk, path, entry !== undefined && isWholeProgram(entry))
  }

  /** Like `isProgramMidSave`, for any other file that routing depends on. */
  isFileMidSave(disk: Snapshot, path: string, isWhole: boolean): boolean {
    const since = this.#brokenSince.get(path)
    if (isWhole) {
      if (since === 0) return false
      if (this.#brokenSince.size === MAX_PROGRAMS) this.#brokenSince.clear()
      this.#brokenSince.set(path, 0)
      return false
    }
    if (since === undefined) return false
    if (since === 0) this.#brokenSince.set(path, performance.now())
    // Use the snapshot's time, not the current time. If the server has stalled since then, the save may have finished
    // long ago.
    else if (disk.begunAt - since >= LONGEST_SAVE_MS) this.#brokenSince.delete(path)
    return this.#brokenSince.has(path)
  }
}

function isWholeProgram({ kind, stats }: Entry): boolean {
  return (kind === 'executable' || kind === 'page' || kind === 'backend') && stats.size > 0
}
