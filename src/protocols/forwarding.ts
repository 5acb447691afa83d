import {
  endToEndHeaders,
  forEachHeader,
  getHeader,
  type HeaderList,
  withoutHeaders,
} from '../http/headers.js'
import type { Reply } from '../http/reply.js'
import type { SiteRequest } from '../http/request.js'
import { toBytes } from '../text/bytes.js'
import { memoize } from '../text/memoize.js'
import { hopHeader } from './loops.js'

/** Headers in which a proxy says who the client is, or what it asked for. Frameworks trust them. */
const FORWARDED = /^(?:x-(?:original-)?)?forwarded(?:-|$)/
const FORWARDED_BY_OTHER_NAMES = new Set([
  'client-ip',
  'front-end-https',
  'true-client-ip',
  'x-client-ip',
  'x-cluster-client-ip',
  'x-original-url',
  'x-real-ip',
  'x-rewrite-url',
  'x-url-scheme',
])
const OURS = /^x[-_](?:forwarded[-_](?:for|proto|host)|script[-_]name|subpath)$/

/** Some backends read `_` as `-`. */
const isForwardingHeader = memoize((lowerCaseName) => {
  const name = lowerCaseName.replaceAll('_', '-')
  return FORWARDED.test(name) || FORWARDED_BY_OTHER_NAMES.has(name)
})

/** Whether the client sent a forwarding header that only a trusted proxy may send. */
export function isForged(request: SiteRequest, lowerCaseName: string): boolean {
  if (!isForwardingHeader(lowerCaseName) || request.vouchedHeaders.includes(lowerCaseName)) return false
  // A rule or a plugin has added it.
  if (getHeader(request.sent.headers, lowerCaseName) === undefined) return false
  return !request.viaTrustedProxy || lowerCaseName.includes('_')
}

/**
 * The headers to send to an HTTP backend. `extra` replaces headers of the same name, and `prefix` is the start of the
 * path that the backend does not see. Headers that a rule has set are kept.
 */
export function forwardedHeaders(request: SiteRequest, extra: HeaderList = [], prefix = ''): HeaderList {
  const { sent, viaTrustedProxy, vouchedHeaders, scheme, publicHost } = request
  const chain = viaTrustedProxy
    ? [...forwardedFor(sent.headers), sent.peer.address].join(', ')
    : sent.peer.address
  const ours = ['X-Forwarded-For', chain, 'X-Forwarded-Proto', scheme, 'X-Forwarded-Host', publicHost]
  append(ours, hopHeader(request))
  append(ours, extra)
  const subject = sent.peer.tls?.clientSubject
  if (subject) ours.push('X-Forwarded-Client-Subject', toBytes(subject))
  if (request.strippedPrefix || prefix) ours.push('X-Forwarded-Prefix', request.strippedPrefix + prefix)

  const passed = endToEndHeaders(request.headers, (name) => {
    // We answer Expect ourselves, and Host is put back below whatever Connection says.
    if (name[0] !== 'x') return name === 'expect' || name === 'host' || isForged(request, name)
    if (vouchedHeaders.includes(name)) return false
    return OURS.test(name) || isForged(request, name) || getHeader(ours, name) !== undefined
  })
  const added = vouchedHeaders.length === 0 ? ours : withoutHeaders(ours, ...vouchedHeaders)
  return append(append(['Host', request.header('host') ?? sent.host], passed), added)
}

/** Several times cheaper than a spread, which goes through an iterator. */
function append(headers: HeaderList, more: HeaderList): HeaderList {
  for (let i = 0; i < more.length; i++) headers.push(more[i] as string)
  return headers
}

export function forwardedFor(headers: HeaderList): string[] {
  const addresses: string[] = []
  forEachHeader(headers, (name, value) => {
    if (name.toLowerCase() === 'x-forwarded-for')
      addresses.push(...value.split(',').map((item) => item.trim()))
  })
  return addresses.filter(Boolean)
}

/** Adds the prefix to a redirect's Location, unless the script has already added it. */
export function prefixRedirect(reply: Reply, prefix: string, { scheme, publicHost }: SiteRequest): Reply {
  const at = reply.headers.findIndex((name, i) => i % 2 === 0 && name.toLowerCase() === 'location')
  const location = at === -1 ? '' : (reply.headers[at + 1] as string)
  // Some frameworks spell out the site's own address.
  const origin =
    [`${scheme}://${publicHost}`, `http://${publicHost}`].find((own) => location.startsWith(`${own}/`)) ?? ''
  const path = location.slice(origin.length)
  const hasPrefix = path.startsWith(prefix) && /^(?:[/?#]|$)/.test(path.slice(prefix.length))
  if (/^\/(?![/\\])/.test(path) && !hasPrefix) reply.headers[at + 1] = origin + prefix + path
  return reply
}
