import { lstatSync, readlinkSync, type Stats } from 'node:fs'
import { dirname, isAbsolute, join } from 'node:path'

export const RUNNING_AS_ROOT = process.geteuid?.() === 0

const MAX_LINKS = 40

/**
 * Root can read anything, so a user's link must not lead it to someone else's file. Every link on
 * the way counts: a link of root's may well point into a user's folder.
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

/** Whether someone other than root could change a file that root is about to obey. */
export function othersCanWrite(stats: Stats): boolean {
  if (!RUNNING_AS_ROOT) return false
  const groupCanWrite = (stats.mode & 0o020) !== 0 && stats.gid !== 0
  return stats.uid !== 0 || groupCanWrite || (stats.mode & 0o002) !== 0
}
