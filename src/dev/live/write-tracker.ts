import type { SiteRequest } from '../../http/request.js'

const MAX_WINDOWS = 500
const MAX_EDITED_FILES = 100
/** File times lag the clock by up to a tick. */
const TICK_MS = 10
/** A program may finish writing just after it has answered. */
const LATE_WRITE_MS = 30
/**
 * Limits a request's time window. Otherwise every save during a long poll or an event stream would look like that
 * request's own write.
 */
const LONGEST_MS = { page: 30_000, other: 2000 }
/** An editor that formats on saving writes twice, the second time while the page reloads. */
const SECOND_SAVE_MS = 3000

/** A file that is newer than a page. */
export interface Change {
  path: string
  at: number
  /**
   * `source` is the page's own code, `template` is a file that its program may have read, and `asset` is a file that
   * the browser may have loaded.
   */
  role: 'source' | 'template' | { asset: string }
}

/** The period during which a request was running. */
export interface RequestWindow {
  /** Identifies the request. Repeated polling requests have the same key. */
  key: string
  from: number
  to: number
  hasEnded: boolean
}

/**
 * Records when programs were handling requests. A file that changed at such a time may have been written by the
 * program, and reloading for it could cause a loop.
 */
export class WriteTracker {
  readonly #windows = new Set<RequestWindow>()
  readonly #editedAt = new Map<string, number>()
  /** Requests before this time have been forgotten, so any older change may have been a program's write. */
  #forgottenUntil = 0

  begin({ method, hostname, url }: SiteRequest, isPage: boolean): RequestWindow {
    const from = Date.now()
    // The numbers in a query are mostly times and counters.
    const key = `${method} ${hostname}${url.path}${url.search.replace(/[\d.]+/g, '')}`
    const window = { key, from, to: from + LONGEST_MS[isPage ? 'page' : 'other'], hasEnded: false }
    const [oldest = window] = this.#windows
    if (this.#windows.size === MAX_WINDOWS) {
      this.#windows.delete(oldest)
      this.#forgottenUntil = Math.max(this.#forgottenUntil, Math.min(oldest.to + LATE_WRITE_MS, from))
    }
    this.#windows.add(window)
    return window
  }

  end(window: RequestWindow): void {
    window.to = Math.min(window.to, Date.now())
    window.hasEnded = true
  }

  /** Forgets a request for which no program ran. */
  dismiss(window: RequestWindow): void {
    this.#windows.delete(window)
  }

  /**
   * Returns the changes that a program may have made itself, as of `seenAt`. A request is no longer suspected once it
   * has been repeated without changing anything.
   */
  dataAmong(changes: readonly Change[], seenAt: number): Set<Change> {
    const windows = [...this.#windows]
    const harmless = windows.filter(
      (window) =>
        window.hasEnded &&
        window.to + LATE_WRITE_MS < seenAt &&
        !changes.some(({ at }) => covers(window, at)),
    )
    const lastHarmless = new Map(harmless.map(({ key, from }) => [key, from]))
    const isData = ({ path, at }: Change): boolean => {
      if (at < this.#forgottenUntil) return true
      const during = windows.filter((window) => covers(window, at))
      if (during.length === 0) this.#noteEdit(path, at)
      if (at - (this.#editedAt.get(path) ?? 0) < SECOND_SAVE_MS) return false
      return during.some(({ key }) => (lastHarmless.get(key) ?? 0) < at)
    }
    return new Set(changes.filter(isData))
  }

  #noteEdit(path: string, at: number): void {
    if (this.#editedAt.size === MAX_EDITED_FILES) this.#editedAt.clear()
    this.#editedAt.set(path, at)
  }
}

function covers({ from, to }: RequestWindow, time: number): boolean {
  return time >= from - TICK_MS && time <= to + LATE_WRITE_MS
}
