import type { IncomingMessage } from 'node:http'
import { duplexPair } from 'node:stream'
import { type WebSocket, WebSocketServer } from 'ws'
import { Failure } from '../../failure.js'
import { forEachHeader } from '../../http/headers.js'
import type { Reply } from '../../http/reply.js'
import type { SiteRequest } from '../../http/request.js'
import type { LiveMessage } from './message.js'

const MAX_UNREAD_BYTES = 64 * 1024
const OPTIONS = {
  noServer: true,
  clientTracking: false,
  // A page sends no messages, so nothing large needs to be accepted.
  maxPayload: 1024,
  // How many milliseconds a page has to confirm that we closed the connection.
  closeTimeout: 1000,
}

/**
 * Accepts a WebSocket, and returns it with the 101 reply to send. Server-sent events would be simpler, but a browser
 * allows six HTTP connections to a site, and six open tabs would leave none for loading pages.
 */
export function acceptWebSocket(request: SiteRequest): { socket: WebSocket; reply: Reply } {
  // Only `send` writes to a client's socket. So ws gets one end of a pair, and the reply carries the other.
  const [ownEnd, tunnel] = duplexPair()
  ownEnd.once('close', () => ownEnd.writableEnded || tunnel.destroy())
  tunnel.on('error', () => {}).once('close', () => ownEnd.destroy())

  let socket: WebSocket | undefined
  let headers: string[] = []
  new WebSocketServer(OPTIONS)
    .on('headers', ([_statusLine, ...lines]) => {
      headers = lines.flatMap((line) => line.split(': '))
    })
    // With a listener here, ws leaves the answer to a faulty handshake to us.
    .on('wsClientError', () => {})
    .handleUpgrade(handshakeOf(request), ownEnd, Buffer.alloc(0), (accepted) => {
      socket = accepted.on('error', () => {})
    })
  if (!socket) throw new Failure('bad-request', 'This URL takes only a WebSocket.')

  // ws has written the response head. It is dropped here, because the reply has the same headers.
  tunnel.read()
  return { socket, reply: { status: 101, headers, body: null, tunnel } }
}

/** Drops the message if the page has stopped reading. */
export function sendMessage(socket: WebSocket, message: LiveMessage): void {
  if (socket.bufferedAmount < MAX_UNREAD_BYTES) socket.send(JSON.stringify(message))
}

/** The parts of Node's request object that ws reads. */
function handshakeOf({ sent }: SiteRequest): IncomingMessage {
  const headers: IncomingMessage['headers'] = {}
  forEachHeader(sent.headers, (name, value) => {
    headers[name.toLowerCase()] = value
  })
  headers.upgrade = sent.upgrade
  return { method: sent.method, headers } as IncomingMessage
}
