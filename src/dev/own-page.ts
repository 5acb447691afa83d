import { isIP } from 'node:net'
import { Failure } from '../failure.js'
import { unbracket } from '../http/addresses.js'
import type { SiteRequest } from '../http/request.js'
import { isLocalName } from '../pipeline/guards.js'

/** These keep other sites from framing, scripting or embedding the dashboard and the front page. */
export const OWN_PAGE_HEADERS = {
  'Cache-Control': 'no-store',
  'Content-Security-Policy': "default-src 'self'; img-src data:; frame-ancestors 'none'",
  'Cross-Origin-Opener-Policy': 'same-origin',
  'Cross-Origin-Resource-Policy': 'same-origin',
  'X-Content-Type-Options': 'nosniff',
}

/**
 * Allows only requests from the dashboard's own page. `allowHosts` and `allowOrigins` apply to the site, but never
 * here.
 */
export function assertOwnPage(request: SiteRequest, mayBeLinkedTo: boolean): void {
  const { scheme, sent } = request
  if (!hasLocalHost(request)) {
    throw new Failure('host-refused', 'The dashboard answers only at localhost or an IP address.')
  }
  const ownOrigin = `${scheme}://${sent.host.toLowerCase()}`
  const isForeign =
    (request.header('origin') ?? ownOrigin) !== ownOrigin ||
    !(mayBeLinkedTo || ['same-origin', 'none'].includes(request.header('sec-fetch-site') ?? 'none'))
  if (isForeign) throw new Failure('origin-refused', 'Only the dashboard itself may use it.')
}

/** Any other host could be a foreign site's name that now points at this machine (DNS rebinding). */
export function hasLocalHost({ hostname }: SiteRequest): boolean {
  return isLocalName(hostname) || isIP(unbracket(hostname)) !== 0
}
