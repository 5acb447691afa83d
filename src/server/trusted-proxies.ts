import { isIP } from 'node:net'
import { type AddressTest, unmapAddress } from '../http/addresses.js'
import type { SiteRequest } from '../http/request.js'
import { forwardedFor } from '../transport/forwarding.js'

/** Takes a trusted proxy's word for who the client is and what it asked for. */
export function believeProxy(request: SiteRequest, isTrusted: AddressTest): void {
  if (!isTrusted(request.sent.peer.address)) return
  request.viaTrustedProxy = true
  // Each proxy appends its peer, so all that is left of the first untrusted entry may be made up.
  for (const address of forwardedFor(request.sent.headers).map(unmapAddress).reverse()) {
    if (!isIP(address)) break
    request.client = address
    if (!isTrusted(address)) break
  }
  const first = (name: string): string | undefined => request.header(name)?.split(',')[0]?.trim()
  const scheme = first('x-forwarded-proto')?.toLowerCase()
  if (scheme === 'http' || scheme === 'https') request.scheme = scheme
  request.publicHost = first('x-forwarded-host') || request.publicHost
}
