import { homedir } from 'node:os'
import { dirname, resolve } from 'node:path'
import { realPath } from '../../disk/paths.js'
import { sitesFile } from './paths.js'

/** One item of the `sites` list, as it is written. */
export type Entry = string | { folder?: string; host?: string | string[] }

export function links(entry: Entry, folder: string): boolean {
  if (typeof entry === 'string') return !entry.startsWith('!') && isPathOf(entry, folder)
  return entry.folder !== undefined && isPathOf(entry.folder, folder)
}

export function parks(entry: Entry, folder: string): boolean {
  return typeof entry === 'string' && /^(?!!)(?:.*\/)?\*\/?$/.test(entry) && isPathOf(dirname(entry), folder)
}

export function excludes(entry: Entry, folder: string): boolean {
  return typeof entry === 'string' && entry.startsWith('!') && isPathOf(entry.slice(1), folder)
}

/** The user may have written the path with `~`, relative to the file, or through a symlink. */
function isPathOf(written: string, folder: string): boolean {
  const path = resolve(dirname(sitesFile()), written.replace(/^~(?=\/|$)/, homedir))
  return realPath(path) === realPath(folder)
}
