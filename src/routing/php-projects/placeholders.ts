import { FileCache } from '../../disk/file-cache.js'
import { decodeText, readStart } from '../../disk/read.js'
import { errorCode } from '../../failure.js'
import type { Entry } from '../target.js'

/** Large enough for a file that contains only a licence comment. */
const MAX_PLACEHOLDER_BYTES = 8192
const MAX_REMEMBERED = 10_000

/** An opening tag and the space and comments after it. A closing tag ends a line comment too. */
const IDLE_BLOCK = /<\?(?:php)?(?:\s|\/\*[\s\S]*?\*\/|(?:\/\/|#(?!\[))(?:(?!\?>)[^\n])*)*(?:\?>)?/gi

const known = new FileCache<boolean>(MAX_REMEMBERED)

/** Whether a PHP file has no code and no output. Such an index.php exists only to prevent a directory listing. */
export function isPlaceholder({ path, stats }: Entry): boolean {
  if (stats.size > MAX_PLACEHOLDER_BYTES || !path.endsWith('.php')) return false
  return known.get(path, stats, () => {
    try {
      return decodeText(readStart(path, stats.size)).replace(IDLE_BLOCK, '').trim() === ''
    } catch (error) {
      // The PHP that runs it may be able to read what we cannot.
      if (errorCode(error) === 'EACCES' || errorCode(error) === 'ENOENT') return false
      throw error
    }
  })
}
