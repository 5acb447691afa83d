// Compressing a reply.
import { CODINGS } from './codings.js'
import { encodingQuality, forEachHeader, getHeader, type HeaderList, withoutHeaders } from './headers.js'
import type { Reply } from './reply.js'
import type { SiteRequest } from './request.js'
import { buffered, DIGESTS, isTextual, isWhole, listedIn, mediaTypeOfReply, through } from './transform.js'

/** Below this size, the overhead of compression is larger than the saving. */
const MIN_BYTES = 256
const COMPRESSIBLE_BINARY =
  /^(?:application\/wasm|font\/(?:ttf|otf)|image\/(?:bmp|x-icon|vnd\.microsoft\.icon))\b/i

/** Compresses with the one of the `offered` codings that `accepted`, an Accept-Encoding header, likes best. */
export function encodeReply(
  reply: Reply,
  request: SiteRequest,
  { offered, accepted }: { offered: string[]; accepted: string | undefined },
  isWanted: (reply: Reply, isHead: boolean) => boolean,
): Reply | Promise<Reply> {
  if (offered.length === 0) return reply
  if (reply.status === 304) return asCached(reply, request.header('if-none-match'))
  if (!isWanted(reply, request.method === 'HEAD')) return reply
  const quality = (name: string): number => encodingQuality(accepted, name)
  return compress(reply, offered.filter(quality).sort((a, b) => quality(b) - quality(a))[0])
}

export function isWorthEncoding(
  reply: Reply,
  isHead: boolean,
  minLength = MIN_BYTES,
  isAnyType = false,
): boolean {
  const { body, headers } = reply
  const type = mediaTypeOfReply(reply)
  // A HEAD reply with no length describes a streamed body, so it gets the same headers as that body would.
  const length = body instanceof Buffer ? body.length : (reply.length ?? (body || isHead ? Infinity : 0))
  if (!isWhole(reply) || length === 0 || length < minLength) return false
  return (
    (isAnyType || isTextual(type) || COMPRESSIBLE_BINARY.test(type)) &&
    listedIn(headers, 'content-encoding').length === 0 &&
    !listedIn(headers, 'cache-control').includes('no-transform')
  )
}

function compress(reply: Reply, name: string | undefined): Reply | Promise<Reply> {
  const headers = withVary(reply.headers)
  const coding = name && CODINGS.get(name)
  if (!coding) return { ...reply, headers }
  const encoded = ['Content-Encoding', name, ...withWeakEtag(withoutHeaders(headers, 'accept-ranges'))]
  const compressed = through({ ...reply, headers: encoded }, coding.compressor)
  // It may come out longer than it went in, but only by the coding's overhead.
  return reply.body instanceof Buffer ? buffered(compressed, Number.POSITIVE_INFINITY) : compressed
}

/** A cache copies the headers of a 304 onto its stored reply, so they must match those of the compressed copy. */
function asCached(reply: Reply, knownTags = ''): Reply {
  const wasCompressed = knownTags.includes(`W/${getHeader(reply.headers, 'etag')}`)
  return wasCompressed ? { ...reply, headers: withWeakEtag(withVary(reply.headers)) } : reply
}

function withVary(headers: HeaderList): HeaderList {
  const varies = listedIn(headers, 'vary').some((name) => name === 'accept-encoding' || name === '*')
  return varies ? headers : [...headers, 'Vary', 'Accept-Encoding']
}

/** A strong ETag and a digest both describe the exact bytes, so compression weakens the ETag and removes the digests. */
function withWeakEtag(headers: HeaderList): HeaderList {
  const edited: HeaderList = []
  forEachHeader(withoutHeaders(headers, ...DIGESTS), (name, value) => {
    edited.push(name, name.toLowerCase() === 'etag' && value[0] === '"' ? `W/${value}` : value)
  })
  return edited
}
