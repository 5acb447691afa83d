import { FileCache } from '../../disk/file-cache.js'
import { mayFollowLink, RUNNING_AS_ROOT } from '../../disk/ownership.js'
import { readStart } from '../../disk/read.js'
import { statNow } from '../../disk/snapshot.js'
import { errorCode } from '../../failure.js'
import { getHeader } from '../../http/headers.js'
import { fromBytes } from '../../text/bytes.js'
import { cite, nearest, type Pass, type Source, type Sourced } from '../model.js'
import { undecidable } from '../refusals.js'
import { decode } from '../syntax/parse.js'
import { cut } from '../syntax/words.js'
import { fitsHash } from './hashes.js'

const MAX_FILE_BYTES = 4 * 1024 * 1024
const MAX_CACHED_USERS = 200_000
/** htpasswd takes no longer one, and some hashes cost the square of the length. */
const MAX_PASSWORD_BYTES = 255

const userFiles = new FileCache<Map<string, string>>(MAX_CACHED_USERS, (users) => users.size + 1)

/** The user whose right password the request has, if any. `source` is the line that needs one. */
export async function authenticate(pass: Pass, source: Source): Promise<string | undefined> {
  const file = nearest(pass, 'userFile')
  if (!file || nearest(pass, 'authType') !== 'basic' || (nearest(pass, 'authProvider') ?? 'file') !== 'file')
    throw undecidable(`${cite(source)} needs AuthType Basic and an AuthUserFile, so it denies.`)
  const users = readUsers(file, pass.owners)
  const header = getHeader(pass.context.request.sent.headers, 'authorization') ?? ''
  const credentials = Buffer.from(/^Basic +(\S+)$/i.exec(header)?.[1] ?? '', 'base64').toString('latin1')
  const [user, password] = cut(credentials, ':')
  if (password === undefined || password.length > MAX_PASSWORD_BYTES) return undefined
  // An unknown user costs as much time as a known one, so that time does not tell them apart.
  const [decoy = ''] = users.values()
  const isRight = await fitsHash(user, fromBytes(password), users.get(user) ?? decoy)
  return isRight && users.has(user) ? user : undefined
}

/** From name to hash. `owners` are those of the .htaccess files, for whom root must read nothing private. */
export function readUsers({ value: path, source }: Sourced<string>, owners: number[]): Map<string, string> {
  const fail = (cause: string): Error => undecidable(`The file of ${cite(source)} ${cause}, so it denies.`)
  const stats = statNow(path)
  if (!stats?.isFile()) throw fail('is missing')
  if (stats.size > MAX_FILE_BYTES) throw fail('is over 4 MiB')
  const isPrivate = (stats.mode & 0o004) === 0 && owners.some((uid) => uid !== 0 && uid !== stats.uid)
  if (!mayFollowLink(path) || (RUNNING_AS_ROOT && isPrivate)) throw fail("is another user's")
  try {
    return userFiles.get(path, stats, () => parseUsers(decode(readStart(path, stats.size))))
  } catch (error) {
    throw errorCode(error) === 'EACCES' ? fail('may not be read') : error
  }
}

function parseUsers(text: string): Map<string, string> {
  const users = new Map<string, string>()
  for (const line of text.split('\n')) {
    const [name = '', hash] = line.replace(/^[ \t]+/, '').split(':')
    if (hash && name[0] !== '#' && !users.has(name)) users.set(name, hash.trim())
  }
  return users
}
