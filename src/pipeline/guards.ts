import { isIP } from 'node:net'
import type { Config } from '../config/schema/schema.js'
import type { RequestContext } from '../context.js'
import { Failure } from '../failure.js'
import { hostFits, isLoopback, unbracket } from '../http/addresses.js'
import { bodyTooLarge } from '../http/body/request-body.js'
import { countHeader } from '../http/headers.js'
import type { SiteRequest } from '../http/request.js'
import { memoize } from '../text/memoize.js'
import { isOwnPath } from './own-routes.js'

type GuardConfig = Pick<
  Config,
  'production' | 'host' | 'allowHosts' | 'allowOrigins' | 'cors' | 'maxBody' | 'bodyTimeout'
>

/** Scripts build links from the Host header, so it must not contain a path, a user name or markup. */
const WELL_FORMED_HOST = /^(?:[\w.~-]*|\[[\da-f:.]+\])(?::\d*)?$/i
/** Common hosts, which are valid without the slower check. */
const USUAL_HOST = /^$|^[a-z\d._-]+(?::[1-5]?\d{1,4})?$/

/** Throws if the request must not run anything. */
export function guard({ request, site }: RequestContext): void {
  guardRequest(request, site.config)
}

export function guardRequest(request: SiteRequest, config: GuardConfig): void {
  if (countHeader(request.headers, 'host') > 1)
    throw new Failure('bad-request', 'There are two Host headers.')
  if (!isWellFormed(request.sent.host))
    throw new Failure('bad-request', 'The Host header is not a name or an address with an optional port.')
  guardHost(request, config)
  if (!config.production) guardOrigin(request, config)
  const { body } = request
  if (!body) return
  if (body.length === undefined) guardCoding(request)
  else if (body.length > config.maxBody) throw bodyTooLarge(config.maxBody)
  body.limit = config.maxBody
  body.silence.timeout = config.bodyTimeout
}

/** Rouse does not pass Transfer-Encoding on, so a program would get encoded bytes without being told. */
function guardCoding(request: SiteRequest): void {
  const coding = request.header('transfer-encoding')
  if (coding === undefined || coding.toLowerCase() === 'chunked') return
  throw new Failure('bad-request', 'The only Transfer-Encoding that Rouse reads is chunked.', {
    fix: 'Send a compressed body with Content-Encoding.',
  })
}

const isWellFormed = memoize(
  (host) => USUAL_HOST.test(host) || (WELL_FORMED_HOST.test(host) && URL.canParse(`http://${host}`)),
)

const isLocalNameOrAddress = memoize((hostname) => isLocalName(hostname) || isIP(unbracket(hostname)) !== 0)

export function isLocalName(hostname: string): boolean {
  return hostname === 'localhost' || hostname.endsWith('.localhost')
}

/** Stops DNS rebinding, where a foreign page points its own name at this machine. */
function guardHost({ hostname }: SiteRequest, { production, host, allowHosts }: GuardConfig): void {
  if (production && allowHosts.length === 0) return
  if (isLocalNameOrAddress(hostname) || hostname === host?.toLowerCase()) return
  if (allowHosts.some((allowed) => hostFits(hostname, allowed))) return
  throw new Failure('host-refused', `This server does not answer to the host ${hostname}.`, {
    fix: `To allow it, start with --allow-host ${hostname}, or add it to allowHosts in the config.`,
  })
}

/** Stops a page on another site from calling local scripts without the developer's knowledge (CSRF). */
function guardOrigin(request: SiteRequest, { allowOrigins, cors }: GuardConfig): void {
  const isForeignUpgrade = request.sent.upgrade !== undefined && request.header('origin') !== undefined
  if (
    !isForeignUpgrade &&
    (request.header('sec-fetch-site') !== 'cross-site' || isTopLevelNavigation(request))
  )
    return

  // An image or a script tag sends no Origin, but does say which page it is on.
  const source = URL.parse(request.header('origin') ?? request.header('referer') ?? '')
  if (source && (isLocalName(source.hostname) || isLoopback(unbracket(source.hostname)))) return
  if (isForeignUpgrade && source?.host === request.publicHost.toLowerCase()) return
  const origin = originOf(source)
  // CORS does not apply to WebSockets, and does not open Rouse's own pages.
  const isForSite = !isForeignUpgrade && !isOwnPath(request.url.path)
  const origins = isForSite ? [...allowOrigins, ...cors] : allowOrigins
  if (origins.some((allowed) => allowed === '*' || (origin && originOf(URL.parse(allowed)) === origin)))
    return
  throw new Failure('origin-refused', `A page on ${origin ?? 'another site'} may not send requests here.`, {
    fix: 'To allow it, add its origin to allowOrigins in the config.',
  })
}

/** `url.origin` is "null" for a scheme such as chrome-extension. */
function originOf(url: URL | null): string | undefined {
  return url?.host ? `${url.protocol}//${url.host}`.toLowerCase() : undefined
}

function isTopLevelNavigation(request: SiteRequest): boolean {
  const destination = request.header('sec-fetch-dest') ?? 'document'
  return request.header('sec-fetch-mode') === 'navigate' && destination === 'document'
}
