import {
  createServer,
  type IncomingMessage,
  type Server,
  type ServerOptions,
  ServerResponse,
} from 'node:http'
import type { Socket } from 'node:net'
import type { Failure } from '../failure.js'
import { forEachHeader, withoutHeaders } from '../http/headers.js'
import type { Incoming, Outgoing } from './node-request.js'
import { refuseUnreadable } from './unreadable-request.js'

export interface RequestListener {
  (incoming: Incoming, outgoing: Outgoing): void
  /** Logs that data was refused because it could not be parsed as a request. */
  report(failure: Failure): void
}

export const HTTP_OPTIONS: ServerOptions = {
  maxHeaderSize: 64 * 1024,
  headersTimeout: 20_000,
  connectionsCheckingInterval: 2000,
  // An upload may take as long as it takes.
  requestTimeout: 0,
  // Longer than a load balancer's usual 60 s, so that Rouse never closes a connection just as the balancer sends on it.
  keepAliveTimeout: 75_000,
  // Otherwise a peer that vanishes from a silent stream would hold its process for ever.
  keepAlive: true,
  keepAliveInitialDelay: 60_000,
}

export function createHttpServer(listener: RequestListener): Server {
  return attach(createServer(HTTP_OPTIONS), listener, 'connection')
}

/**
 * Passes every kind of request to the same listener. `connectionEvent` is the event that gives a socket to the HTTP
 * parser.
 */
export function attach<T extends Server>(server: T, listener: RequestListener, connectionEvent: string): T {
  // Node would silently drop the headers past its default count. Their size is bounded all the same.
  server.maxHeadersCount = 0
  server.on('request', listener)
  // 100 Continue is sent once the body is wanted, so that a refused upload is never sent.
  server.on('checkContinue', listener)
  server.on('clientError', (error, socket) => refuseUnreadable(error, socket, listener.report))
  // Newer versions of Node ask whether to upgrade. Older ones accept every Upgrade header, which the listener below
  // undoes.
  Object.assign(server, { shouldUpgradeCallback: isRealUpgrade })
  server.on('upgrade', (incoming: IncomingMessage, socket: Socket, head: Buffer) => {
    if (head.length > 0) socket.unshift(head)
    if (isRealUpgrade(incoming)) {
      listener(incoming, responseOn(socket, incoming))
    } else {
      socket.unshift(headWithoutUpgrade(incoming))
      server.emit(connectionEvent, socket)
    }
  })
  return server
}

/** Some clients offer h2c with every request, body and all, and expect an ordinary answer. */
function isRealUpgrade({ headers }: IncomingMessage): boolean {
  const hasBody = Number(headers['content-length']) > 0 || headers['transfer-encoding'] !== undefined
  return !hasBody && !/^h2c\b/i.test(headers.upgrade ?? '')
}

function headWithoutUpgrade({ method, url, httpVersion, rawHeaders }: IncomingMessage): Buffer {
  let head = `${method} ${url} HTTP/${httpVersion}\r\n`
  forEachHeader(withoutHeaders(rawHeaders, 'upgrade'), (name, value) => {
    head += `${name}: ${value}\r\n`
  })
  return Buffer.from(`${head}\r\n`, 'latin1')
}

/** For an upgrade, Node gives us a bare socket. An answer other than 101 still needs a ServerResponse on it. */
function responseOn(socket: Socket, incoming: IncomingMessage): ServerResponse {
  const outgoing = new ServerResponse(incoming)
  outgoing.shouldKeepAlive = false
  socket.on('error', () => {})
  try {
    outgoing.assignSocket(socket)
  } catch {
    // It was pipelined behind a response that is still being written.
    socket.destroy()
  }
  socket.on('drain', () => outgoing.emit('drain'))
  // Until the tunnel is joined, a client that stops sending has left.
  socket.once('end', () => socket.bytesWritten === 0 && socket.destroy())
  return outgoing.once('finish', () => socket.destroySoon())
}
