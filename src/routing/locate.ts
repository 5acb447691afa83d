import type { Snapshot } from '../disk/snapshot.js'
import type { Files } from './files.js'
import type { Entry } from './target.js'

/**
 * Follows a path as far as it exists. Returns the deepest entry, the number of segments used, and whether that was
 * the whole path.
 */
export function walk(
  files: Files,
  disk: Snapshot,
  from: Entry,
  segments: readonly string[],
): { entry: Entry; depth: number; isEnd: boolean } {
  let entry = from
  for (const [depth, segment] of segments.entries()) {
    if (!entry.stats.isDirectory()) return { entry, depth, isEnd: false }
    const inner = files.projects.documentRootOf(disk, entry)
    if (
      inner &&
      !files.projects.spellsOut(disk, inner, segment) &&
      !files.projects.leadsToExposed(disk, entry, segments.slice(depth))
    )
      entry = inner
    const next = files.child(disk, entry, segment)
    if (!next) return { entry, depth, isEnd: false }
    entry = next
  }
  return { entry, depth: segments.length, isEnd: true }
}

/**
 * Finds the entry at a decoded, normalised path, unless it is hidden. A path with a trailing slash must be a folder,
 * and any other must be a file.
 */
export function locate(files: Files, disk: Snapshot, from: Entry, path: string): Entry | undefined {
  const { entry, isEnd } = walk(files, disk, from, path.split('/').filter(Boolean))
  const fits = entry.kind !== 'hidden' && (entry.kind === 'folder') === path.endsWith('/')
  return isEnd && fits ? entry : undefined
}
