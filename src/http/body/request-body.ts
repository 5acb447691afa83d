import { Failure } from '../../failure.js'
import type { ClientKey } from '../../limits/fair-share.js'
import { formatSize } from '../../text/units.js'
import { BodySpool } from './spool.js'
import { UploadTimer } from './upload-timer.js'

export function bodyTooLarge(limit: number): Failure {
  return new Failure('body-too-large', `The request body is larger than ${formatSize(limit)}.`, {
    fix: 'Raise --max-body (maxBody in the config).',
  })
}

export function clientGone(): Failure {
  return new Failure('client-gone', 'The client left before the answer.')
}

/** A request's body. It streams through once, or any number of times after `spool`. */
export class RequestBody {
  readonly silence = new UploadTimer()
  limit = Number.POSITIVE_INFINITY
  /** Called once with each chunk, as it arrives. */
  onChunk: ((chunk: Buffer) => void) | undefined
  /** Whether it has been read to its end. */
  hasArrived = false
  #touched = false
  #spool: BodySpool | undefined
  #isSpooled = false
  #isDisposed = false

  /** `source` is called when the first byte is wanted, which is when to say 100 Continue. */
  constructor(
    public length: number | undefined,
    private readonly source: () => AsyncIterable<Uint8Array>,
  ) {}

  get replayable(): boolean {
    return !this.#touched || this.#isSpooled
  }

  async *chunks(): AsyncGenerator<Buffer> {
    if (this.#spool && this.#isSpooled) return yield* this.#spool.chunks()
    this.#touched = true
    let received = 0
    try {
      for await (const chunk of this.silence.watch(this.source())) {
        received += chunk.length
        if (received > this.limit) throw bodyTooLarge(this.limit)
        const bytes = Buffer.from(chunk.buffer, chunk.byteOffset, chunk.length)
        this.onChunk?.(bytes)
        this.hasArrived = received === this.length
        yield bytes
      }
      this.hasArrived = true
    } catch (error) {
      throw error instanceof Failure ? error : clientGone()
    }
  }

  /** Reads and stores the whole body, so that its length is known. */
  async spool(client: ClientKey): Promise<void> {
    if (this.#isSpooled) return
    const spool = new BodySpool({
      client,
      // A complete body will soon free its space anyway.
      mayEvict: () => !this.hasArrived,
      evict: () => this.evict(),
    })
    this.#spool = spool
    try {
      for await (const chunk of this.chunks()) {
        // Anything stored after `dispose` would never be freed.
        if (this.#isDisposed) throw clientGone()
        await spool.append(chunk)
      }
    } catch (error) {
      const hadLeft = this.#isDisposed
      this.dispose()
      throw hadLeft ? clientGone() : error
    }
    this.length = spool.length
    this.#isSpooled = true
  }

  /** Ends an unfinished upload with 503, because another client needs what it holds. */
  evict(): void {
    const cause = 'The server is full, and stopped this upload because its client holds the most.'
    this.silence.interrupt(new Failure('busy', cause))
  }

  dispose(): void {
    this.#isDisposed = true
    this.#spool?.dispose()
  }
}
