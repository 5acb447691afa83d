import type { IncomingMessage, ServerResponse } from 'node:http'
import type { Http2ServerRequest, Http2ServerResponse } from 'node:http2'
import type { Socket } from 'node:net'
import type { TLSSocket } from 'node:tls'
import { unmapAddress } from '../http/addresses.js'
import { RequestBody } from '../http/body/request-body.js'
import { filterHeaders, getHeader } from '../http/headers.js'
import { type Peer, SiteRequest } from '../http/request.js'

export type Incoming = IncomingMessage | Http2ServerRequest
export type Outgoing = ServerResponse | Http2ServerResponse

const ABSOLUTE_FORM = /^https?:\/\/([^/?]*)\/?(.*)$/i

/**
 * The socket property that holds the subject of a verified client certificate. A WeakMap would not work, because HTTP/2
 * wraps the socket in proxies.
 */
export const CLIENT_SUBJECT = Symbol('client subject')

const peers = new WeakMap<object, Peer>()

export function peerOf(socket: Socket): Peer {
  let peer = peers.get(socket)
  if (!peer) {
    const secure = socket as Partial<TLSSocket> & { [CLIENT_SUBJECT]?: string }
    peer = {
      address: unmapAddress(socket.remoteAddress ?? ''),
      port: socket.remotePort ?? 0,
      localAddress: unmapAddress(socket.localAddress ?? ''),
      localPort: socket.localPort ?? 0,
      tls: secure.encrypted
        ? {
            protocol: secure.getProtocol?.() ?? '',
            cipher: secure.getCipher?.()?.name ?? '',
            clientSubject: secure[CLIENT_SUBJECT],
          }
        : undefined,
    }
    peers.set(socket, peer)
  }
  return peer
}

/** Says whose request comes next on a connection from a front server. */
export function setPeer(socket: Socket, peer: Peer): void {
  peers.set(socket, peer)
}

export function fromNodeRequest(
  incoming: Incoming,
  outgoing: Outgoing,
  upgrade: string | undefined,
): SiteRequest {
  let headers = incoming.rawHeaders
  let target = incoming.url ?? '/'
  let host = getHeader(headers, ':authority') ?? getHeader(headers, 'host') ?? 'localhost'
  const absolute = target[0] !== '/' && ABSOLUTE_FORM.exec(target)
  if (absolute) {
    // In this form the URL's host overrides the header (RFC 9112, section 3.2.2).
    const [, named = host, rest = ''] = absolute
    host = named
    target = `/${rest}`
    headers = ['Host', host, ...filterHeaders(headers, (name) => name !== 'host')]
  } else if (target === '*' && incoming.method === 'OPTIONS') {
    target = '/'
  }
  if ('stream' in incoming) headers = asHttp1Headers(incoming, host)

  const { method = 'GET', socket } = incoming
  const peer = peerOf(socket)
  const httpVersion = peer.httpVersion ?? incoming.httpVersion
  const request = new SiteRequest({
    method,
    target,
    httpVersion,
    host,
    headers,
    upgrade,
    peer,
  })
  const declared = getHeader(headers, 'content-length')
  const mayHaveBody =
    'stream' in incoming ? !incoming.stream.endAfterHeaders : getHeader(headers, 'transfer-encoding')
  if (declared === undefined ? mayHaveBody : Number(declared) > 0) {
    request.body = new RequestBody(declared === undefined ? undefined : Number(declared), () => {
      if (getHeader(headers, 'expect') && httpVersion !== '1.0' && !outgoing.headersSent)
        outgoing.writeContinue()
      // If the reader stops early, the connection must stay open for the answer.
      return incoming.iterator({ destroyOnReturn: false })
    })
  }
  return request
}

/** HTTP/2 has pseudo-headers, and sends each cookie as a header of its own. */
function asHttp1Headers({ rawHeaders, headers }: Http2ServerRequest, host: string): string[] {
  const plain = filterHeaders(rawHeaders, (name) => name[0] !== ':' && name !== 'cookie' && name !== 'host')
  return ['Host', host, ...plain, ...(headers.cookie ? ['cookie', headers.cookie] : [])]
}
