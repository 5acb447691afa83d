import { isUtf8 } from 'node:buffer'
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
  /**
   * If false, `path` has U+FFFD in place of the invalid bytes. Rules can match it, but only `rawPath` may be sent to a
   * backend.
   */
  isUtf8: boolean
}

const NEEDS_NORMALISING = /[^!-$&-[\]-~]|\/[/.]/
const SEPARATOR = /(?=\/|%2f)/i
const STRAY_PERCENT = /%(?![\da-f]{2})/i
/** A dot or a slash in more bytes than UTF-8 allows, which a lax upstream would decode. */
const OVERLONG = /(?:\xc0|\xe0\x80|\xf0\x80\x80)[\xae\xaf]/
const LEADING_SEPARATOR = /^(?:\/|%2f)/i

export function parseUrlPath(target: string): UrlPath {
  const queryAt = target.indexOf('?')
  const rawPath = queryAt === -1 ? target : target.slice(0, queryAt)
  const search = queryAt === -1 ? '' : target.slice(queryAt)
  if (rawPath[0] !== '/') throw new Failure('bad-request', 'The path must start with a slash.')

  if (!NEEDS_NORMALISING.test(rawPath))
    return { path: rawPath, segments: plainSegments(rawPath), rawPath, search, isUtf8: true }
  const pieces = normalise(rawPath)
  const segments = pieces.map((piece) => piece.name).filter(Boolean)
  const slash = segments.length > 0 && pieces.at(-1)?.name === '' ? '/' : ''
  return {
    path: `/${segments.join('/')}${slash}`,
    segments,
    rawPath,
    search,
    isUtf8: isUtf8(bytesOf(rawPath)),
  }
}

/** Splits a path that has no empty segment. This runs for every request, and is faster than `split`. */
function plainSegments(path: string): string[] {
  const segments: string[] = []
  for (let from = 1; from < path.length; ) {
    const slash = path.indexOf('/', from)
    const to = slash === -1 ? path.length : slash
    segments.push(path.slice(from, to))
    from = to + 1
  }
  return segments
}

/** Call this before using the decoded path to name a file or a command's argument. */
export function assertUtf8(url: UrlPath): UrlPath {
  if (!url.isUtf8) throw notUtf8()
  return url
}

/** Cuts the path after `count` segments. Both halves stay encoded as the client sent them. */
export function splitRawPath({ rawPath }: UrlPath, count: number): [prefix: string, rest: string] {
  if (!NEEDS_NORMALISING.test(rawPath)) {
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
    const name = bytesOf(raw).toString().slice(1)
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

/** Node hands over bytes that were sent unencoded as Latin-1. Wider text comes from a config or a plugin. */
function bytesOf(raw: string): Buffer {
  const bytes = raw
    .replace(/[\u0100-\uffff]+/g, (text) => Buffer.from(text).toString('latin1'))
    .replace(/%([\da-f]{2})/gi, (_, hex: string) => String.fromCharCode(Number.parseInt(hex, 16)))
  if (STRAY_PERCENT.test(raw) || OVERLONG.test(bytes)) throw notUtf8()
  if (bytes.includes('\0')) throw new Failure('bad-request', 'The path holds a NUL.')
  return Buffer.from(bytes, 'latin1')
}

function notUtf8(): Failure {
  return new Failure('bad-request', 'The path is not percent-encoded UTF-8.')
}
