import { isIP } from 'node:net'
import type { RequestContext } from '../context.js'
import { unmapAddress } from '../http/addresses.js'
import { forwardedFor } from '../protocols/forwarding.js'

/** Reads the client's address, scheme and host from the X-Forwarded headers of a trusted proxy. */
export function applyForwardedHeaders({
  request,
  site: { isTrustedProxy: isTrusted },
}: RequestContext): void {
  if (!isTrusted(request.sent.peer.address)) return
  request.viaTrustedProxy = true
  // Each proxy appends its peer's address, so anything to the left of the first untrusted entry may be forged.
  for (const address of forwardedFor(request.sent.headers).map(bareAddress).reverse()) {
    if (!isIP(address)) break
    request.client = address
    if (!isTrusted(address)) break
  }
  const first = (name: string): string | undefined => request.header(name)?.split(',')[0]?.trim()
  const scheme = first('x-forwarded-proto')?.toLowerCase()
  if (scheme === 'http' || scheme === 'https') request.scheme = scheme
  request.publicHost = first('x-forwarded-host') || request.publicHost
}

/** Some balancers add the client's port, as in 192.0.2.1:4711 or [2001:db8::1]:4711. */
function bareAddress(entry: string): string {
  const [, v6, v4] = /^\[(.*)\](?::\d+)?$|^([\d.]+):\d+$/.exec(entry) ?? []
  return unmapAddress(v6 ?? v4 ?? entry)
}
