import { endToEndHeaders, forEachHeader, type HeaderList } from '../http/headers.js'
import type { SiteRequest } from '../http/request.js'

const FORWARDED = /^x[-_]forwarded[-_](?:for|proto|host|port|prefix|path|baseurl)$/
const OURS = /^x[-_](?:forwarded[-_](?:for|proto|host)|script[-_]name|subpath)$/

/** Whether a header makes a claim that only a trusted proxy may make. Some backends read `_` as `-`. */
export function isForged(request: SiteRequest, lowerCaseName: string): boolean {
  if (lowerCaseName[0] !== 'x' || !FORWARDED.test(lowerCaseName)) return false
  return !request.viaTrustedProxy || lowerCaseName.includes('_')
}

/** The request's headers as an HTTP backend gets them. `extra` replaces any of the same name. */
export function forwardedHeaders(request: SiteRequest, extra: HeaderList = []): HeaderList {
  const { sent, viaTrustedProxy } = request
  const replaced = viaTrustedProxy
    ? extra.filter((_, i) => i % 2 === 0).map((name) => name.toLowerCase())
    : []
  const headers = endToEndHeaders(request.headers, (name) => {
    if (name[0] === 'x') return OURS.test(name) || isForged(request, name) || replaced.includes(name)
    // We answer Expect ourselves, and Host is put back below whatever Connection says.
    return name === 'expect' || name === 'host'
  })
  const chain = viaTrustedProxy
    ? [...forwardedFor(sent.headers), sent.peer.address].join(', ')
    : sent.peer.address
  headers.unshift('Host', request.header('host') ?? sent.host)
  headers.push(
    'X-Forwarded-For',
    chain,
    'X-Forwarded-Proto',
    request.scheme,
    'X-Forwarded-Host',
    request.publicHost,
  )
  return headers.concat(extra)
}

export function forwardedFor(headers: HeaderList): string[] {
  const addresses: string[] = []
  forEachHeader(headers, (name, value) => {
    if (name.toLowerCase() === 'x-forwarded-for')
      addresses.push(...value.split(',').map((item) => item.trim()))
  })
  return addresses.filter(Boolean)
}

/** What programs written for substrate 0.1 and 0.2 are told of the original URL. */
export function originalUrlHeaders({ sent, scheme, publicHost }: SiteRequest): HeaderList {
  return ['X-Forwarded-Path', sent.target, 'X-Forwarded-BaseURL', `${scheme}://${publicHost}`]
}
