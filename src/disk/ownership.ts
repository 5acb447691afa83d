import { lstatSync, readlinkSync, type Stats } from 'node:fs'
import { dirname, isAbsolute, join } from 'node:path'

export const RUNNING_AS_ROOT = process.geteuid?.() === 0

const MAX_LINKS = 40

/**
 * Whether a symlink is safe to follow. Root can read anything, so a user's symlink may only point to a file of that
 * user. Every symlink in the path is checked, because one that root owns may point into a user's folder.
 */
export function mayFollowLink(path: string): boolean {
  if (!RUNNING_AS_ROOT) return true
  let linksLeft = MAX_LINKS

  const follow = (from: string, route: string): string => {
    let here = isAbsolute(route) ? '/' : from
    for (const name of route.split('/')) {
      here = join(here, name)
      const link = lstatSync(here)
      if (!link.isSymbolicLink()) continue
      if (linksLeft-- === 0) throw new Error('symlink loop')
      here = follow(dirname(here), readlinkSync(here))
      if (link.uid !== 0 && link.uid !== lstatSync(here).uid) throw new Error('foreign symlink')
    }
    return here
  }

  try {
    follow('/', path)
    return true
  } catch {
    return false
  }
}

/** When Rouse runs as root: whether another user could change this file, and so control what root does. */
export function othersCanWrite(stats: Stats): boolean {
  if (!RUNNING_AS_ROOT) return false
  const groupCanWrite = (stats.mode & 0o020) !== 0 && stats.gid !== 0
  return stats.uid !== 0 || groupCanWrite || (stats.mode & 0o002) !== 0
}
