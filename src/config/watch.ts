import { unwatchFile, watchFile } from 'node:fs'
import { isSameVersion } from '../disk/file-version.js'
import { decodeText, readStart } from '../disk/read.js'
import { statNow } from '../disk/snapshot.js'

const POLL_MS = 200
const QUIET_MS = 50
const MAX_BLANK_BYTES = 64

export interface Save {
  /** The file is gone, or holds nothing. */
  isBlank: boolean
  /** False once another save has begun, which will be reported in its turn. */
  isCurrent(): boolean
}

/**
 * Calls `onSaved` once a file has changed and then stopped changing. Polling one file is cheap, and also
 * notices when it is created or a symlink to it changes. Returns the function that stops watching.
 */
export function whenSaved(path: string, onSaved: (save: Save) => void): () => void {
  let known = statNow(path)
  let timer: NodeJS.Timeout | undefined
  const look = (): void => {
    const seen = statNow(path)
    const isCurrent = (): boolean => isSameVersion(seen, statNow(path))
    clearTimeout(timer)
    timer = setTimeout(() => {
      if (!isCurrent()) return look()
      if (isSameVersion(seen, known)) return
      known = seen
      onSaved({ isBlank: isBlank(path), isCurrent })
    }, QUIET_MS).unref()
  }
  watchFile(path, { interval: POLL_MS, persistent: false }, look)
  // The poller reads the file for the first time a moment from now, and would miss a save before that.
  timer = setTimeout(look, POLL_MS).unref()
  return () => {
    clearTimeout(timer)
    unwatchFile(path, look)
  }
}

/** Whether a file is gone, or holds nothing. */
export function isBlank(path: string): boolean {
  const stats = statNow(path)
  return !stats || (stats.size <= MAX_BLANK_BYTES && holdsOnlySpace(path))
}

function holdsOnlySpace(path: string): boolean {
  try {
    return decodeText(readStart(path, MAX_BLANK_BYTES)).trim() === ''
  } catch {
    // Loading it will say what is wrong.
    return false
  }
}
