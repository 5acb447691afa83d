import { watchPaths } from '../../disk/watcher.js'
import type { Events } from '../../events.js'
import type { Sources } from './sources.js'

/** Setting up a watcher can wait until the first request has been answered. */
const WATCH_DELAY_MS = 20
/** Polling covers a watcher that has failed, and the move of a parent folder, which a watcher does not report. */
const POLL_MS = 3000

/** Calls `check` whenever the sources may have changed. Returns the function that stops watching. */
export function watchSources(
  sources: Pick<Sources, 'existingPaths'>,
  events: Events,
  check: () => void,
): () => void {
  const tryCheck = (): void => {
    try {
      check()
    } catch {
      // The disk cannot be read just now. The next poll tries again, and a request would report it.
    }
  }
  let stopWatcher: (() => void) | undefined
  const poll = setInterval(tryCheck, POLL_MS)
  const setUp = setTimeout(() => {
    stopWatcher = watchPaths(sources.existingPaths, events, tryCheck)
  }, WATCH_DELAY_MS)
  return () => {
    clearInterval(poll)
    clearTimeout(setUp)
    stopWatcher?.()
  }
}
