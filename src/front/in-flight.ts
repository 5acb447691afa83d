import { within } from '../time/deadline.js'
import type { Incoming, Outgoing } from './node-request.js'

/** Counts the requests that are being answered, so that a shutdown can wait for them. */
export class InFlight {
  count = 0
  isDraining = false
  #onEmpty: (() => void) | undefined

  /** Counts one request. Returns the function to call when it is over. */
  enter(): () => void {
    this.count++
    return this.#leave
  }

  /** Calls `onOver` once, when the response is sent or the client has gone. */
  track(incoming: Incoming, outgoing: Outgoing, onOver: () => void): void {
    const leave = this.enter()
    const finish = (): void => {
      onOver()
      leave()
    }
    outgoing.on('close', finish)
    if (outgoing.socket) return
    // A pipelined response gets its socket when the earlier ones are done. If the client leaves before that, Node never
    // emits 'close' for it.
    const { socket } = incoming
    const abandon = (): unknown => outgoing.emit('close')
    socket.setMaxListeners(0).once('close', abandon)
    outgoing.once('socket', () => socket.off('close', abandon))
  }

  async drain(timeout: number): Promise<void> {
    this.isDraining = true
    if (this.count === 0) return
    await within(
      timeout,
      new Promise<void>((resolve) => {
        this.#onEmpty = resolve
      }),
    )
  }

  readonly #leave = (): void => {
    if (--this.count === 0) this.#onEmpty?.()
  }
}
