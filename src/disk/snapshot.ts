import { lstatSync, type Stats, statSync } from 'node:fs'
import { errorCode } from '../failure.js'
import { atEndOfTurn } from '../time/end-of-turn.js'
import { isStillAbsent, noteAbsence } from './absences.js'
import { isSettled } from './file-version.js'

const ABSENT = new Set(['ENOTDIR', 'ELOOP', 'ENAMETOOLONG', 'EACCES', 'EPERM', 'EILSEQ'])
const QUIET = { throwIfNoEntry: false }

function statOrAbsent(stat: typeof statSync, path: string): Stats | undefined {
  try {
    return stat(path, QUIET)
  } catch (error) {
    if (ABSENT.has(errorCode(error) ?? '')) return undefined
    throw error
  }
}

/** An uncached `stat` that follows symlinks. Returns undefined if the file is missing or not accessible. */
export function statNow(path: string): Stats | undefined {
  return statOrAbsent(statSync, path)
}

/** Caches `lstat` results for one batch of requests, so that each path is checked only once. */
export class Snapshot {
  /** The `performance.now()` at which it was created. No result is older than this. */
  readonly begunAt = performance.now()
  readonly #known = new Map<string, Stats | null>()

  lstat(path: string): Stats | undefined {
    let stats = this.#known.get(path)
    if (stats === undefined) {
      stats = this.#ask(path) ?? null
      this.#known.set(path, stats)
    }
    return stats ?? undefined
  }

  stat(path: string): Stats | undefined {
    const stats = this.lstat(path)
    return stats?.isSymbolicLink() ? statNow(path) : stats
  }

  #ask(path: string): Stats | undefined {
    const folder = this.#known.get(path.slice(0, path.lastIndexOf('/')))
    if (!folder?.isDirectory() || !isSettled(folder)) return statOrAbsent(lstatSync, path)
    if (isStillAbsent(path, folder)) return undefined
    const stats = statOrAbsent(lstatSync, path)
    if (!stats) noteAbsence(path, folder)
    return stats
  }
}

let upcoming: Promise<Snapshot> | undefined

/**
 * Requests that arrive in one iteration of the event loop share a snapshot. It is created after the last of them was
 * read, so a request always sees a file that was saved before the request was sent.
 */
export function nextSnapshot(): Promise<Snapshot> {
  upcoming ??= new Promise((resolve) => {
    atEndOfTurn(() => {
      upcoming = undefined
      resolve(new Snapshot())
    })
  })
  return upcoming
}
