import { Failure } from '../../failure.js'
import { formatDuration } from '../../text/units.js'
import { IoTimeout } from '../../time/io-timeout.js'

/** Gives up on a client that goes silent during an upload. Time spent waiting for the program does not count. */
export class UploadTimer {
  /** 0 never fires. */
  timeout = 0
  hasFired = false
  /** If this body is read from another body, the timer of that one, which is the one that waits for the client. */
  source: UploadTimer | undefined
  #timer: IoTimeout | undefined
  #failure: Failure | undefined
  #failRead: ((failure: Failure) => void) | undefined

  /** Whether the client is being waited for, with or without a time limit. */
  get isWaiting(): boolean {
    return this.#failRead !== undefined
  }

  /** Whether the client is being waited for with a time limit. */
  get isRunning(): boolean {
    return this.#timer !== undefined || this.source?.isRunning === true
  }

  /** The same chunks, or a Failure in place of one that takes too long. */
  watch<T>(source: AsyncIterable<T>): AsyncIterable<T> {
    const chunks = source[Symbol.asyncIterator]()
    const watched: AsyncIterator<T> = {
      next: () => this.#inTime(chunks),
      return: async () => (await chunks.return?.()) ?? { done: true, value: undefined },
    }
    return { [Symbol.asyncIterator]: () => watched }
  }

  /** Stops the timer permanently. Once the reply has begun, either side may be silent for any length of time. */
  stop(): void {
    this.timeout = 0
    this.#clear()
  }

  /** Fails the read that is being waited for, and every later one. */
  interrupt(failure: Failure): void {
    this.hasFired = true
    this.#failure = failure
    this.#failRead?.(failure)
  }

  #inTime<T>(chunks: AsyncIterator<T>): Promise<IteratorResult<T>> {
    const { timeout } = this
    return new Promise<IteratorResult<T>>((resolve, reject) => {
      this.#failRead = (failure) => {
        // Not awaited, because it is queued behind the read that is stuck.
        chunks.return?.().catch(() => {})
        reject(failure)
      }
      if (this.#failure) return this.#failRead(this.#failure)
      chunks.next().then(resolve, reject)
      if (timeout > 0) this.#timer = new IoTimeout(timeout, () => this.interrupt(bodyTimeoutFailure(timeout)))
    }).finally(() => {
      this.#failRead = undefined
      this.#clear()
    })
  }

  #clear(): void {
    this.#timer?.clear()
    this.#timer = undefined
  }
}

function bodyTimeoutFailure(timeout: number): Failure {
  return new Failure('slow-body', `No more of the request body came for ${formatDuration(timeout)}.`, {
    fix: 'If clients need longer pauses, raise bodyTimeout in the config.',
  })
}
