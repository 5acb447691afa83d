import type { Server } from 'node:http'
import { createServer as createHttp2Server, type ServerHttp2Session } from 'node:http2'
import { createServer } from 'node:https'
import type { TLSSocket } from 'node:tls'
import type { Certificates } from '../tls/certificates.js'
import type { RequestListener } from './app.js'
import { attach, HTTP_OPTIONS } from './http-server.js'
import { divertPlainHttp } from './plain-on-secure.js'

const HANDSHAKE_TIMEOUT_MS = 20_000
const MAX_STREAMS = 256

/**
 * HTTP/1.1 and HTTP/2 on one port. Node's own combined server takes no HTTP/1.1 limits, so each
 * protocol gets its own. WebSockets over HTTP/2 are not offered, so browsers open them over HTTP/1.1.
 */
export function createSecureServer(
  listener: RequestListener,
  certificates: Certificates,
  closing: AbortSignal,
): Server {
  const server = createServer({
    ...HTTP_OPTIONS,
    ...certificates.fallback,
    ALPNProtocols: ['h2', 'http/1.1'],
    handshakeTimeout: HANDSHAKE_TIMEOUT_MS,
    SNICallback: (name, done) => done(null, certificates.contextFor(name)),
  })
  certificates.onChange(() => server.setSecureContext(certificates.fallback))

  const http2 = createHttp2Server({
    maxHeaderListPairs: 2000,
    settings: { maxConcurrentStreams: MAX_STREAMS, maxHeaderListSize: HTTP_OPTIONS.maxHeaderSize },
  })
  http2.on('request', listener).on('checkContinue', listener)
  const sessions = new Set<ServerHttp2Session>()
  http2.on('session', (session) => {
    sessions.add(session.once('close', () => sessions.delete(session)))
    // This lets open streams finish, however long they are silent, and only stops new ones.
    session.setTimeout(HTTP_OPTIONS.keepAliveTimeout as number, () => session.close())
    // A client that connects during a shutdown gets to ask once, as it does over HTTP/1.1.
    if (closing.aborted) session.once('stream', () => setImmediate(() => session.close()))
  })
  closing.addEventListener('abort', () => {
    for (const session of sessions) session.close()
  })

  const [parseHttp1] = server.listeners('secureConnection')
  server.removeAllListeners('secureConnection').on('secureConnection', (socket: TLSSocket) => {
    if (socket.alpnProtocol === 'h2') http2.emit('connection', socket)
    else parseHttp1?.call(server, socket)
  })
  divertPlainHttp(server, HANDSHAKE_TIMEOUT_MS)
  return attach(server, listener, 'secureConnection')
}
