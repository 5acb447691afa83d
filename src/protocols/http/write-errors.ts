import type { Socket } from 'node:net'

type Done = (error?: Error | null) => void

/**
 * A backend that refuses an upload or a connection often closes at once, so our next write fails. Node would then
 * destroy the socket before we have read the backend's reply. After this call, a failed write ends only the writing
 * side.
 */
export function keepReadingAfterWriteError(socket: Socket, onError: () => void): void {
  const { _write: write, _writev: writev } = socket
  const ignoringError =
    (done: Done): Done =>
    (error) => {
      if (error) {
        onError()
        socket.end()
      }
      done()
    }
  socket._write = (chunk, encoding, done) => write.call(socket, chunk, encoding, ignoringError(done))
  socket._writev = (chunks, done) => writev?.call(socket, chunks, ignoringError(done))
}
