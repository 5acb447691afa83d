import type { Socket } from 'node:net'
import { Alarm } from '../../time/alarm.js'
import { onSocketData } from '../connect.js'
import { keepReadingAfterWriteError } from './write-errors.js'

/** Shorter than the keep-alive timeout of any common server, so that the backend is seldom the one to close. */
const KEEP_ALIVE_MS = 1500

/** The request that is using a connection. */
export interface ConnectionListener {
  onData(chunk: Buffer): void
  /** `isClean` unless the connection was reset. */
  onClose(isClean: boolean): void
}

/** One connection to a backend, which carries one exchange after another. */
export class Connection {
  listener: ConnectionListener | undefined
  hasAnswered = false
  /** Undefined until it has connected, and after `detach`. */
  socket: Socket | undefined
  /** Times the current request, or the idle time between two requests. */
  readonly alarm = new Alarm()
  #stopReading: (() => void) | undefined

  /** Whether it is open and the backend has served it before. */
  get isReusable(): boolean {
    return this.hasAnswered && this.socket?.writable === true && this.socket.readable
  }

  attach(socket: Socket): Socket {
    this.socket = socket
    let wasReset = false
    keepReadingAfterWriteError(socket, () => {
      wasReset = true
    })
    this.#stopReading = onSocketData(socket, this.#onData)
    return socket
      .on('end', () => this.listener?.onClose(!wasReset))
      .on('close', () => this.listener?.onClose(false))
  }

  /** Closes the connection unless it is used again soon. */
  startIdleTimer(): void {
    this.alarm.set(KEEP_ALIVE_MS, this.close)
  }

  /**
   * Hands over the socket after a protocol upgrade. `unread` holds the bytes that have already arrived for the new
   * protocol.
   */
  detach(unread: Buffer): Socket {
    this.#stopReading?.()
    const socket = (this.socket as Socket).pause()
    this.socket = undefined
    if (unread.length > 0) socket.unshift(unread)
    return socket
  }

  readonly close = (): void => void this.socket?.destroy()

  /** Bytes that nobody asked for would be taken for the next reply. */
  readonly #onData = (chunk: Buffer): void => (this.listener ? this.listener.onData(chunk) : this.close())
}
