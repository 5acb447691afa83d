import { createRequire } from 'node:module'
import type { Socket } from 'node:net'
import type { Client } from 'undici'

const MAX_HEADER_BYTES = 64 * 1024
/** Shorter than any common server's own, so that it is seldom they who close a kept connection. */
const KEEP_ALIVE_MS = 1500

const require = createRequire(import.meta.url)

/** undici's index would also load fetch, WebSocket and more, at three times the time and memory. */
function loadClient(): typeof Client {
  return require('undici/lib/dispatcher/client.js')
}

/** One connection to a backend, made when it is first needed and again after it closes. */
export class Connection {
  readonly client: Client
  /** Whether the present socket has carried a reply. */
  hasAnswered = false
  #socket: Socket | undefined

  constructor(open: () => Promise<Socket>) {
    this.client = new (loadClient())('http://backend', {
      maxHeaderSize: MAX_HEADER_BYTES,
      keepAliveTimeout: KEEP_ALIVE_MS,
      // A stream may be silent for as long as it likes.
      bodyTimeout: 0,
      connect: (_, done) => {
        this.hasAnswered = false
        open().then(
          (socket) => {
            this.#socket = socket
            done(null, socket)
          },
          (error: Error) => done(error, null),
        )
      },
    })
  }

  /** Whether it is open and the backend has served it before. */
  get isKept(): boolean {
    return this.hasAnswered && this.#socket?.destroyed === false
  }

  close(): void {
    this.client.destroy(() => {})
  }
}
