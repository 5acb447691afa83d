import { Failure } from '../failure.js'

/** A request target, decoded once and normalised. */
export interface UrlPath {
  /** Starts with a slash and holds no empty, `.` or `..` segment. A trailing slash is kept. */
  path: string
  segments: string[]
  /** The path as it was sent, still encoded. */
  rawPath: string
  /** With its question mark, or empty. */
  search: string
}

const NEEDS_WORK = /[^!-$&-[\]-~]|\/[/.]/
const SEPARATOR = /(?=\/|%2f)/i
const LEADING_SEPARATOR = /^(?:\/|%2f)/i

export function parseUrlPath(target: string): UrlPath {
  const queryAt = target.indexOf('?')
  const rawPath = queryAt === -1 ? target : target.slice(0, queryAt)
  const search = queryAt === -1 ? '' : target.slice(queryAt)
  if (rawPath[0] !== '/') throw new Failure('bad-request', 'The path must start with a slash.')

  if (!NEEDS_WORK.test(rawPath)) {
    const segments = rawPath.slice(1).split('/')
    if (segments.at(-1) === '') segments.pop()
    return { path: rawPath, segments, rawPath, search }
  }
  const pieces = normalise(rawPath)
  const segments = pieces.map((piece) => piece.name).filter(Boolean)
  const slash = segments.length > 0 && pieces.at(-1)?.name === '' ? '/' : ''
  return { path: `/${segments.join('/')}${slash}`, segments, rawPath, search }
}

/** Cuts the path after `count` segments. Both halves stay encoded as the client sent them. */
export function splitRawPath({ rawPath }: UrlPath, count: number): [prefix: string, rest: string] {
  if (!NEEDS_WORK.test(rawPath)) {
    let cut = 0
    for (let i = 0; i < count && cut !== -1; i++) cut = rawPath.indexOf('/', cut + 1)
    return cut === -1 ? [rawPath, ''] : [rawPath.slice(0, cut), rawPath.slice(cut)]
  }
  let prefix = ''
  let rest = ''
  let taken = 0
  for (const { name, raw } of normalise(rawPath)) {
    if (taken === count) rest += rest ? raw : raw.replace(LEADING_SEPARATOR, '/')
    else if (name) {
      // A prefix is used in redirects, where a browser would read `/\host` as another site.
      prefix += raw.replace(LEADING_SEPARATOR, '/').replaceAll('\\', '%5C')
      taken++
    }
  }
  return [prefix, rest]
}

/** Encodes a decoded path so that it is safe in a header or a link. */
export function encodePath(path: string): string {
  return encodeURI(path).replace(/[?#]/g, encodeURIComponent)
}

interface Piece {
  /** Decoded; empty for a doubled or trailing slash. */
  name: string
  /** With the separator before it. */
  raw: string
}

function normalise(rawPath: string): Piece[] {
  const pieces: Piece[] = []
  let endsInDots = false
  for (const raw of rawPath.split(SEPARATOR)) {
    const name = decode(raw).slice(1)
    endsInDots = name === '.' || name === '..'
    if (!endsInDots) pieces.push({ name, raw })
    if (name !== '..') continue
    const parent = pieces.findLastIndex((piece) => piece.name !== '')
    if (parent === -1) throw new Failure('bad-request', 'The path climbs out of the site.')
    pieces.length = parent
  }
  if (endsInDots) pieces.push({ name: '', raw: '/' })
  return pieces
}

function decode(raw: string): string {
  let decoded: string
  try {
    // Node hands over bytes that were sent unencoded as Latin-1.
    decoded = decodeURIComponent(raw.replace(/[\x80-\xff]/g, (byte) => `%${byte.charCodeAt(0).toString(16)}`))
  } catch {
    throw new Failure('bad-request', 'The path is not percent-encoded UTF-8.')
  }
  if (decoded.includes('\0')) throw new Failure('bad-request', 'The path holds a NUL.')
  return decoded
}
