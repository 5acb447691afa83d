import { brotliDecompressSync, gunzipSync } from 'node:zlib'
import { FileCache } from '../../disk/file-cache.js'
import { mayFollowLink } from '../../disk/ownership.js'
import { readStart } from '../../disk/read.js'
import type { Snapshot } from '../../disk/snapshot.js'
import type { DiskFile } from './content.js'

const MAX_COMPARED_BYTES = 8 * 1024 * 1024

const CODINGS = [
  { coding: 'br', extension: '.br', decompress: brotliDecompressSync },
  { coding: 'gzip', extension: '.gz', decompress: gunzipSync },
]

const verdicts = new FileCache<boolean>(10_000)

export interface Sibling extends DiskFile {
  coding: string
}

/** Finds the up-to-date `.br` and `.gz` copies of a file, Brotli first. */
export function compressedSiblings(file: DiskFile, disk: Snapshot): Sibling[] {
  const siblings: Sibling[] = []
  for (const { coding, extension, decompress } of CODINGS) {
    const path = file.path + extension
    const stats = disk.stat(path)
    if (!stats?.isFile() || (disk.lstat(path) !== stats && !mayFollowLink(path))) continue
    const sibling = { path, name: file.name + extension, stats, coding }
    // Compression tools and git do not keep file times in order, so a copy that looks older is compared by content.
    const isCurrent =
      stats.mtimeMs > file.stats.mtimeMs ||
      verdicts.get(`${path}\0${stats.ctimeMs}`, file.stats, () => matches(file, sibling, decompress))
    if (isCurrent) siblings.push(sibling)
  }
  return siblings
}

function matches(file: DiskFile, sibling: DiskFile, decompress: typeof gunzipSync): boolean {
  const wholeSeconds = ({ stats }: DiskFile): number => Math.floor(stats.mtimeMs / 1000)
  if (Math.max(file.stats.size, sibling.stats.size) > MAX_COMPARED_BYTES)
    return wholeSeconds(file) === wholeSeconds(sibling)
  try {
    const original = decompress(readStart(sibling.path, sibling.stats.size), {
      maxOutputLength: file.stats.size + 1,
    })
    return original.equals(readStart(file.path, file.stats.size))
  } catch {
    return false
  }
}
