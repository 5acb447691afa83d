import { createServer, type RequestListener } from 'node:http'
import { isIP, Socket } from 'node:net'

type Listener = (request: unknown, response: { sendDate: boolean; end(text: string): unknown }) => void

/**
 * Node's HTTP server is slow at its first request, so it is given one while nobody waits. The socket
 * leads nowhere and never finishes a write, and what would run on the next tick is dropped, so that no event
 * of this is left for later code to hear.
 */
export function rehearse(wrap = (listener: Listener): RequestListener => listener): void {
  const ignore = (): void => {}
  const socket = Object.assign(new Socket(), { _read: ignore, _write: ignore, _writev: ignore })
  const answer: Listener = (_, response) => {
    // Node would keep this date for the first real replies.
    response.sendDate = false
    response.end('rehearsal')
  }
  const { nextTick } = process
  process.nextTick = ignore
  try {
    createServer(wrap(answer)).emit('connection', socket)
    socket.emit('data', Buffer.from('GET / HTTP/1.1\r\nHost: localhost\r\n\r\n'))
  } finally {
    process.nextTick = nextTick
  }
  isIP('127.0.0.1')
}
