import { FileCache } from '../../disk/file-cache.js'
import { readStart } from '../../disk/read.js'
import type { Entry } from '../target.js'

const MAX_SEARCHED_BYTES = 4 * 1024 * 1024
const MAX_REMEMBERED = 10_000

/** The short tag `<?` counts too, since old pages rely on it. An XML declaration does not. */
const OPENING_TAG = /<\?(?!xml)/i

const known = new FileCache<boolean>(MAX_REMEMBERED)

/** Whether a file contains PHP code, whatever its name. A file that is too large to search is assumed to. */
export function holdsPhp({ path, stats }: Pick<Entry, 'path' | 'stats'>): boolean {
  if (stats.size > MAX_SEARCHED_BYTES) return true
  return known.get(path, stats, () => OPENING_TAG.test(readStart(path, stats.size).toString('latin1')))
}
