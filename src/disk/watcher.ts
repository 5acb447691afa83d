import type { FSWatcher } from 'chokidar'
import type { Events } from '../events.js'
import { errorCode, errorMessage } from '../failure.js'
import { readSomeNames } from './folder.js'

/** An editor often saves with several writes, so changes are debounced for this long. */
const QUIET_MS = 15

/** chokidar watches every file of a folder. For a larger folder than this, that would delay requests. */
const MAX_WATCHED_NAMES = 2000

const warned = new WeakSet<Events>()

/**
 * Calls `onChange` soon after one of the files, or a direct child of one of the folders, may have changed. Very large
 * folders are skipped. That is safe, because watching only makes Rouse react sooner: requests check the disk
 * themselves. Returns a function that stops watching.
 */
export function watchPaths(paths: string[], events: Events, onChange: () => void): () => void {
  let watcher: FSWatcher | undefined
  let timer: NodeJS.Timeout | undefined
  let isClosed = false

  const schedule = (): void => {
    clearTimeout(timer)
    if (!isClosed) timer = setTimeout(onChange, QUIET_MS)
  }
  const warn = (error: unknown): void => {
    if (warned.has(events) || errorCode(error) === 'ENOENT') return
    warned.add(events)
    const fix = errorCode(error) === 'ENOSPC' ? ' Raise the sysctl fs.inotify.max_user_watches.' : ''
    const message = `Cannot watch files (${errorMessage(error)}). A changed script still restarts at its next request.${fix}`
    events.emit('notice', { level: 'warn', message })
  }

  import('chokidar').then(({ watch }) => {
    if (isClosed) return
    const watchable = paths.filter(
      (path) => readSomeNames(path, MAX_WATCHED_NAMES).length < MAX_WATCHED_NAMES,
    )
    watcher = watch(watchable, { ignoreInitial: true, depth: 0, atomic: false, ignorePermissionErrors: true })
    // `raw` is not throttled, and `ready` covers what changed while the watcher was being set up.
    watcher.on('raw', schedule).on('all', schedule).on('ready', schedule).on('error', warn)
  }, warn)

  return () => {
    isClosed = true
    clearTimeout(timer)
    watcher?.close().catch(warn)
  }
}
