import type { IncomingMessage } from 'node:http'
import type { Peer, SiteRequest } from '../http/request.js'

/**
 * The front server describes the client's connection in this header, so that the site sees what it would see alone.
 * X-Forwarded headers would not do: they are the client's to send, and the site's `trustedProxies` judges them.
 * Only this user can reach a site's socket, and the front server removes a client's own copy of the header.
 */
export const PEER_HEADER = 'rouse-peer'

const encoded = new WeakMap<Peer, string>()

export function encodePeer({ sent: { peer, httpVersion } }: SiteRequest): string {
  const value = encoded.get(peer) ?? Buffer.from(JSON.stringify({ ...peer, httpVersion })).toString('base64')
  encoded.set(peer, value)
  return value
}

/** Removes the header from a request, where it comes first, and returns what it says. */
export function takePeer({ rawHeaders, headers }: IncomingMessage): Peer | undefined {
  if (rawHeaders[0] !== PEER_HEADER) return undefined
  const [, value = ''] = rawHeaders.splice(0, 2)
  delete headers[PEER_HEADER]
  return JSON.parse(Buffer.from(value, 'base64').toString())
}
