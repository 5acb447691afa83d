import type { Socket } from 'node:net'
import { Failure } from '../../failure.js'
import type { RequestBody } from '../../http/body/request-body.js'
import type { Alarm } from '../../time/alarm.js'
import { afterBatch } from '../../time/end-of-turn.js'
import { timedOut } from '../backend-error.js'

export interface UploadListener {
  /** No more of the request will be sent. */
  onSent(): void
  fail(error: Error): void
}

/** Sends one request, and times the wait for its reply. Time spent waiting for a slow client does not count. */
export class Upload {
  state: 'sending' | 'complete' | 'aborted' = 'sending'

  /** A `timeout` of 0 is no limit. */
  constructor(
    private readonly head: string,
    private readonly body: RequestBody | undefined,
    private timeout: number,
    private readonly alarm: Alarm,
    private readonly listener: UploadListener,
  ) {}

  start(socket: Socket): void {
    this.alarm.clear()
    if (!this.body) {
      afterBatch(() => socket.write(this.head, 'latin1'))
      this.#end(true)
    } else {
      socket.write(this.head, 'latin1')
      sendBody(socket, this.body, (isBlocked) => this.#setWaiting(isBlocked)).then(
        (isWhole) => this.#end(isWhole),
        (error) => this.listener.fail(error),
      )
    }
  }

  /** Stops the timeout. The body may still be being sent. */
  stopTiming(): void {
    this.#setWaiting(false)
    this.timeout = 0
  }

  #end(isWhole: boolean): void {
    this.state = isWhole ? 'complete' : 'aborted'
    this.#setWaiting(true)
    this.listener.onSent()
  }

  #setWaiting(isWaiting: boolean): void {
    const { timeout } = this
    if (timeout === 0) return
    if (isWaiting) this.alarm.set(timeout, () => this.listener.fail(timedOut(timeout)))
    else this.alarm.clear()
  }
}

/**
 * Writes a body in the framing that `requestHead` announced, and returns whether all of it was sent. `onBlocked` is
 * called when the backend stops or resumes reading. Rejects with the request's own Failure.
 */
async function sendBody(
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
  // Node's parser enforces Content-Length, but a body from elsewhere, as in a mounted site, may have another length.
  if (sent !== (length ?? sent))
    throw new Failure('bad-request', 'The body is not as long as its Content-Length.')
  if (length === undefined && socket.writable) socket.write('0\r\n\r\n')
  return socket.writable
}
