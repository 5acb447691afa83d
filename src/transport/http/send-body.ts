import type { Socket } from 'node:net'
import { Failure } from '../../failure.js'
import type { RequestBody } from '../../http/body.js'

/**
 * Writes a body as `requestHead` announced it, and says whether all of it went. `onBlocked` hears
 * when the backend stops and starts taking it. Rejects with the request's own Failure.
 */
export async function sendBody(
  socket: Socket,
  body: RequestBody,
  onBlocked: (isBlocked: boolean) => void,
): Promise<boolean> {
  const { length } = body
  let sent = 0
  for await (const chunk of body.chunks()) {
    if (!socket.writable) return false
    sent += chunk.length
    if (sent > (length ?? sent)) break
    if (chunk.length === 0) continue
    socket.cork()
    if (length === undefined) socket.write(`${chunk.length.toString(16)}\r\n`)
    const written = new Promise((resolve) => socket.write(chunk, resolve))
    if (length === undefined) socket.write('\r\n')
    socket.uncork()
    if (socket.writableLength === 0) continue
    onBlocked(true)
    await written
    onBlocked(false)
  }
  // Only a body that did not come through Node's parser, as in a mounted site, can belie its length.
  if (sent !== (length ?? sent))
    throw new Failure('bad-request', 'The body is not as long as its Content-Length.')
  if (length === undefined && socket.writable) socket.write('0\r\n\r\n')
  return socket.writable
}
