import { FileCache } from '../../disk/file-cache.js'
import { mayFollowLink, RUNNING_AS_ROOT } from '../../disk/ownership.js'
import { readStart } from '../../disk/read.js'
import { statNow } from '../../disk/snapshot.js'
import { errorCode } from '../../failure.js'
import { getHeader } from '../../http/headers.js'
import { fromBytes } from '../../text/bytes.js'
import { cite, nearest, type Pass, type Source, type WithSource } from '../model.js'
import { undecidable } from '../refusals.js'
import { decode } from '../syntax/parse.js'
import { cut, wordsOf } from '../syntax/words.js'
import { fitsHash } from './hashes.js'

const MAX_FILE_BYTES = 4 * 1024 * 1024
const MAX_CACHED_USERS = 200_000
/** htpasswd accepts no longer password, and the cost of some hashes grows with the square of the length. */
const MAX_PASSWORD_BYTES = 255

const userFiles = new FileCache<Map<string, string>>(MAX_CACHED_USERS, (users) => users.size + 1)
const groupFiles = new FileCache<Set<string>>(MAX_CACHED_USERS, (members) => members.size + 1)

/** Returns the user's name if the request has a correct password. `source` is the line that requires one. */
export async function authenticate(pass: Pass, source: Source): Promise<string | undefined> {
  const file = nearest(pass, 'userFile')
  if (!file || nearest(pass, 'authType') !== 'basic' || (nearest(pass, 'authProvider') ?? 'file') !== 'file')
    throw undecidable(`${cite(source)} needs AuthType Basic and an AuthUserFile, so it denies.`)
  const users = readUsers(file, pass.owners)
  const header = getHeader(pass.context.request.sent.headers, 'authorization') ?? ''
  const credentials = Buffer.from(/^Basic +(\S+)$/i.exec(header)?.[1] ?? '', 'base64').toString('latin1')
  const [user, password] = cut(credentials, ':')
  if (password === undefined || password.length > MAX_PASSWORD_BYTES) return undefined
  // An unknown user takes as long to check as a known one, so that timing does not reveal which users exist.
  const [decoy = ''] = users.values()
  const isRight = await fitsHash(
    user,
    fromBytes(password),
    users.get(user) ?? decoy,
    pass.context.request.clientKey,
  )
  return isRight && users.has(user) ? user : undefined
}

/** Apache ignores the case of a group's name. `source` is the line that asks. */
export function isInGroup(pass: Pass, user: string, groups: string[], source: Source): boolean {
  const file = nearest(pass, 'groupFile')
  if (!file) throw undecidable(`${cite(source)} needs an AuthGroupFile, so it denies.`)
  const members = readGroups(file, pass.owners)
  return groups.some((group) => members.has(`${group.toLowerCase()}:${user}`))
}

/** Maps each user's name to the password hash. */
export function readUsers(file: WithSource<string>, owners: number[]): Map<string, string> {
  return read(file, owners, userFiles, parseUsers)
}

/** Each membership, as `group:user`. */
export function readGroups(file: WithSource<string>, owners: number[]): Set<string> {
  return read(file, owners, groupFiles, parseGroups)
}

/** `owners` are the owners of the .htaccess files. Root must not read another user's private file on their behalf. */
function read<Value>(
  { value: path, source }: WithSource<string>,
  owners: number[],
  cache: FileCache<Value>,
  parse: (text: string) => Value,
): Value {
  const fail = (cause: string): Error => undecidable(`The file of ${cite(source)} ${cause}, so it denies.`)
  const stats = statNow(path)
  if (!stats?.isFile()) throw fail('is missing')
  if (stats.size > MAX_FILE_BYTES) throw fail('is over 4 MiB')
  const isPrivate = (stats.mode & 0o004) === 0 && owners.some((uid) => uid !== 0 && uid !== stats.uid)
  if (!mayFollowLink(path) || (RUNNING_AS_ROOT && isPrivate)) throw fail("is another user's")
  try {
    return cache.get(path, stats, () => parse(decode(readStart(path, stats.size))))
  } catch (error) {
    throw errorCode(error) === 'EACCES' ? fail('may not be read') : error
  }
}

function parseGroups(text: string): Set<string> {
  const lines = text.split('\n').map((line) => cut(line.replace(/^[ \t]+/, ''), ':'))
  return new Set(
    lines.flatMap(([group, users = '']) =>
      group[0] === '#' ? [] : wordsOf(users).map((user) => `${group.trimEnd().toLowerCase()}:${user}`),
    ),
  )
}

function parseUsers(text: string): Map<string, string> {
  const users = new Map<string, string>()
  for (const line of text.split('\n')) {
    const [name = '', hash] = line.replace(/^[ \t]+/, '').split(':')
    if (hash && name[0] !== '#' && !users.has(name)) users.set(name, hash.trim())
  }
  return users
}
