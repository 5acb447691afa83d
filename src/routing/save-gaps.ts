import type { Entry } from './target.js'

const LONGEST_GAP_MS = 250
const MAX_PROGRAMS = 10_000

/**
 * While an editor saves a program, the file is for a moment empty, absent or without its x bit.
 * This notices such a gap, so that a request can wait it out and not get a 404 or an empty page.
 */
export class SaveGaps {
  /** For each known program, when it was first seen broken; 0 while it is whole. */
  readonly #brokenSince = new Map<string, number>()
  #noticed = false

  knows(path: string): boolean {
    return this.#brokenSince.has(path)
  }

  saw(path: string, entry: Entry | undefined): void {
    const since = this.#brokenSince.get(path)
    if (entry && isWholeProgram(entry)) {
      if (since === 0) return
      if (this.#brokenSince.size === MAX_PROGRAMS) this.#brokenSince.clear()
      this.#brokenSince.set(path, 0)
    } else if (since !== undefined) {
      const now = performance.now()
      if (since === 0) this.#brokenSince.set(path, now)
      if (since === 0 || now - since < LONGEST_GAP_MS) this.#noticed = true
      else this.#brokenSince.delete(path)
    }
  }

  /** Whether a gap was seen since the last call. */
  take(): boolean {
    const noticed = this.#noticed
    this.#noticed = false
    return noticed
  }
}

function isWholeProgram({ kind, stats }: Entry): boolean {
  return (kind === 'executable' || kind === 'php' || kind === 'backend') && stats.size > 0
}
