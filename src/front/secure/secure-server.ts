import type { Server } from 'node:http'
import {
  createServer as createHttp2Server,
  type Http2ServerRequest,
  type Http2ServerResponse,
  type ServerHttp2Session,
  type ServerHttp2Stream,
} from 'node:http2'
import { createServer } from 'node:https'
import type { TLSSocket } from 'node:tls'
import type { Certificates } from '../../tls/certificates.js'
import { attach, HTTP_OPTIONS, type RequestListener } from '../http-server.js'
import { handshakesFor } from './handshakes.js'
import { divertPlainHttp } from './plain-on-secure.js'

const MAX_STREAMS = 256
const MAX_HEADER_BYTES = HTTP_OPTIONS.maxHeaderSize as number

/**
 * HTTP/1.1 and HTTP/2 on one port. Node's own combined server takes no HTTP/1.1 limits, so each
 * protocol gets its own. WebSockets over HTTP/2 are not offered, so browsers open them over HTTP/1.1.
 */
export function createSecureServer(
  listener: RequestListener,
  certificates: Certificates,
  closing: AbortSignal,
): Server {
  const server = createServer(HTTP_OPTIONS)
  const http2 = createHttp2Server({
    maxHeaderListPairs: 2000,
    // Node's own limit only resets the stream, and does not hold for a connection's first requests.
    settings: { maxConcurrentStreams: MAX_STREAMS, maxHeaderListSize: 2 * MAX_HEADER_BYTES },
  })
  const onRequest = (incoming: Http2ServerRequest, outgoing: Http2ServerResponse): void => {
    const size = incoming.rawHeaders.reduce((sum, { length }) => sum + length, 0)
    if (size <= MAX_HEADER_BYTES) listener(incoming, outgoing)
    else outgoing.writeHead(431).end()
  }
  http2.on('request', onRequest).on('checkContinue', onRequest)
  http2.on('stream', stopUploadOnceAnswered)
  const sessions = new Set<ServerHttp2Session>()
  http2.on('session', (session) => {
    sessions.add(session.once('close', () => sessions.delete(session)))
    // This lets open streams finish, however long they are silent, and only stops new ones.
    session.setTimeout(HTTP_OPTIONS.keepAliveTimeout as number, () => session.close())
    // A client that connects during a shutdown may send one request, as it may over HTTP/1.1.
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
  divertPlainHttp(server, handshakesFor(server, certificates))
  return attach(server, listener, 'secureConnection')
}

/** Node leaves a half-read stream open for good, with its client stuck sending (RFC 9113, section 8.1). */
function stopUploadOnceAnswered(stream: ServerHttp2Stream): void {
  if (stream.endAfterHeaders) return
  const stop = (): void => {
    // A stream with unread data does not end even after a reset, and the request's own listener would pause it again.
    stream.removeAllListeners('data').resume()
    if (!stream.state.remoteClose) stream.close()
  }
  // Node's responses end with trailers, and the reset must follow those.
  stream.once('wantTrailers', () => setImmediate(stop))
}
