import { createServer, type IncomingMessage, type ServerResponse } from 'node:http'
import type { Server, Socket } from 'node:net'
import { HANDSHAKE_TIMEOUT_MS, type Handshake } from './handshakes.js'

const TLS_HANDSHAKE_RECORD = 0x16

/**
 * Answers plain HTTP on the HTTPS port. Browsers use HTTP for `localhost:8080`, and would otherwise show an empty
 * reply.
 */
export function divertPlainHttp(server: Server, handshake: Handshake): void {
  const plain = createServer(redirectToHttps)
  server.removeAllListeners('connection').on('connection', (socket: Socket) => {
    const timer = setTimeout(() => socket.destroy(), HANDSHAKE_TIMEOUT_MS)
    socket.on('error', () => {}).once('close', () => clearTimeout(timer))
    socket.once('data', (start: Buffer) => {
      socket.pause().unshift(start)
      if (start[0] === TLS_HANDSHAKE_RECORD) {
        clearTimeout(timer)
        handshake(socket, start)
      } else {
        plain.emit('connection', socket)
        socket.resume()
      }
    })
  })
}

/** The redirect is temporary, since tomorrow this port may serve plain HTTP. A body sent in the clear is an error. */
function redirectToHttps(
  { method, url = '', headers: { host } }: IncomingMessage,
  outgoing: ServerResponse,
): void {
  const mayFollow = (method === 'GET' || method === 'HEAD') && host && url[0] === '/'
  outgoing.writeHead(mayFollow ? 307 : 400, {
    'Content-Type': 'text/plain; charset=utf-8',
    Connection: 'close',
    ...(mayFollow && { Location: `https://${host}${url}` }),
  })
  outgoing.end('This port speaks HTTPS. Begin the URL with https://.\n')
}
