// Enforces the options FollowSymLinks and SymLinksIfOwnerMatch. Like Debian's Apache, Rouse starts with the first on.
import type { Snapshot } from '../disk/snapshot.js'
import type { Entry } from '../routing/target.js'
import { nearest, type Place, type Source } from './model.js'

/**
 * The `Options` line that forbids following `entry`, if that is a symlink.
 * `scopes` are those of the folders above it: Apache ignores <Files> and <If> here.
 */
export function lineForbiddingLink(
  disk: Snapshot,
  entry: Entry,
  place: Pick<Place, 'scopes'>,
): Source | undefined {
  const follows = nearest(place, 'followsSymlinks')
  const ownerMatch = nearest(place, 'symlinksIfOwnerMatch')
  if (follows?.value !== false && !ownerMatch?.value) return undefined
  const link = disk.lstat(entry.path)
  if (!link?.isSymbolicLink()) return undefined
  if (!ownerMatch?.value) return follows?.source
  return link.uid === entry.stats.uid ? undefined : ownerMatch.source
}

/** With both options off, Apache refuses every request in a folder where RewriteEngine is on. */
export function lineForbiddingRewrites(place: Place): Source | undefined {
  const follows = nearest(place, 'followsSymlinks')
  return follows?.value === false && !nearest(place, 'symlinksIfOwnerMatch')?.value
    ? follows.source
    : undefined
}
