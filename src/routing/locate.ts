import type { Snapshot } from '../disk/snapshot.js'
import type { Files } from './files.js'
import type { Entry } from './target.js'

/** The last thing on the way down a path that exists, and whether that is the path's end. */
export function walk(
  files: Files,
  disk: Snapshot,
  from: Entry,
  segments: readonly string[],
): { entry: Entry; isEnd: boolean } {
  let entry = from
  for (const segment of segments) {
    const next = entry.stats.isDirectory() ? files.child(disk, entry, segment) : undefined
    if (!next) return { entry, isEnd: false }
    entry = next
  }
  return { entry, isEnd: true }
}

/** What a decoded, normalised path names, unless it is hidden. With a final slash that is a folder, else a file. */
export function locate(files: Files, disk: Snapshot, from: Entry, path: string): Entry | undefined {
  const { entry, isEnd } = walk(files, disk, from, path.split('/').filter(Boolean))
  const fits = entry.kind !== 'hidden' && (entry.kind === 'folder') === path.endsWith('/')
  return isEnd && fits ? entry : undefined
}
