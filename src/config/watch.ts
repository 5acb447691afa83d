import { unwatchFile, watchFile } from 'node:fs'
import { statNow } from '../disk/snapshot.js'
import { sameStamp } from '../disk/stamp.js'

const POLL_MS = 200
const QUIET_MS = 50

/**
 * Calls `onSaved` once a file has changed and then held still. Polling one file costs next to nothing,
 * and also sees it appear, or a symlink to it swing round. Returns the function that stops watching.
 */
export function whenSaved(path: string, onSaved: () => void): () => void {
  let known = statNow(path)
  let timer: NodeJS.Timeout | undefined
  const look = (): void => {
    const seen = statNow(path)
    clearTimeout(timer)
    timer = setTimeout(() => {
      if (!sameStamp(seen, statNow(path))) return look()
      if (sameStamp(seen, known)) return
      known = seen
      // An editor may be between emptying it and writing it, and an empty config would drop every protection.
      if (seen?.size) onSaved()
    }, QUIET_MS).unref()
  }
  watchFile(path, { interval: POLL_MS, persistent: false }, look)
  // The poller takes its first look a moment from now, and would miss a save before that.
  timer = setTimeout(look, POLL_MS).unref()
  return () => {
    clearTimeout(timer)
    unwatchFile(path, look)
  }
}
