import 'node:cluster'
import { createServer } from 'node:http'
import { isIP, Socket } from 'node:net'

/**
 * Node's HTTP server is slow at its first request, so it is given one while nobody waits. The socket
 * leads nowhere and never finishes a write, so no event of this is left for the script to hear.
 * `listen` would also load node:cluster, above, and node:dns, which must not read resolv.conf this early.
 */
export function rehearse(): void {
  const ignore = (): void => {}
  const socket = Object.assign(new Socket(), { _read: ignore, _write: ignore, _writev: ignore })
  const server = createServer((_, response) => {
    // Node would keep this date for the script's first replies.
    response.sendDate = false
    response.end('rehearsal')
  })
  server.emit('connection', socket)
  socket.emit('data', Buffer.from('GET / HTTP/1.1\r\nHost: localhost\r\n\r\n'))
  isIP('127.0.0.1')
}
