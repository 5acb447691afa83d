import type { Stats } from 'node:fs'
import { isSameVersion } from './file-version.js'

// Caches the paths that do not exist. Most paths that a request checks are missing, such as a .env or a .gz copy.
// Creating a file changes its folder's stats, so a path is still missing for as long as those stay the same.

const MAX_ABSENCES = 4096
const MAX_PATH_LENGTH = 1024
/** Entries expire, because on some network mounts a folder's stats do not change when a file is created. */
const TRUSTED_MS = 250

const absences = new Map<string, { folder: Stats; until: number }>()

/** Records that `path` is missing. `folder` must have passed `isSettled` before `path` was checked. */
export function noteAbsence(path: string, folder: Stats): void {
  if (path.length > MAX_PATH_LENGTH) return
  if (absences.size === MAX_ABSENCES) absences.clear()
  absences.set(path, { folder, until: performance.now() + TRUSTED_MS })
}

export function isStillAbsent(path: string, folder: Stats): boolean {
  const known = absences.get(path)
  return known !== undefined && isSameVersion(known.folder, folder) && performance.now() < known.until
}
