import { realpathSync } from 'node:fs'
import { relative } from 'node:path'

/** Resolves the symlinks in a path. A path that does not exist is returned unchanged. */
export function realPath(path: string): string {
  try {
    return realpathSync.native(path)
  } catch {
    return path
  }
}

/** Formats a path for the user: relative if it is inside the current folder, and otherwise unchanged. */
export function displayPath(path: string): string {
  const short = relative('.', path)
  return short.startsWith('..') ? path : short || '.'
}
