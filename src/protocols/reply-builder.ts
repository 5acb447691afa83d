import { Readable } from 'node:stream'
import type { Reply } from '../http/reply.js'
import { atEndOfTurn } from '../time/end-of-turn.js'

const STREAM_BUFFER_BYTES = 256 * 1024

/** How the reader of a reply controls the backend connection that produces it. */
export interface FlowControl {
  resume(): void
  /** The reader has gone before the end. */
  abort(): void
  /** Called when the reply fails before its reader has it. Resolves to another reply, or rejects. */
  recover?(error: Error): Promise<Reply>
}

/**
 * Turns a backend's callbacks into a Reply. If the body ends in the same read as the headers, as most do, it becomes a
 * buffer. Otherwise it becomes a stream, so that the headers can be sent at once.
 */
export class ReplyBuilder {
  readonly reply: Promise<Reply>
  #resolve!: (reply: Reply | Promise<Reply>) => void
  #head: Reply | undefined
  #chunks: Buffer[] = []
  #stream: Readable | undefined
  #isOver = false

  constructor(private readonly flow: FlowControl) {
    this.reply = new Promise((resolve) => {
      this.#resolve = resolve
    })
  }

  get isOver(): boolean {
    return this.#isOver
  }

  head(head: Reply): void {
    this.#head = head
  }

  /** Returns false to ask for a pause until `resume`. */
  data(chunk: Buffer): boolean {
    if (this.#isOver || chunk.length === 0) return true
    if (this.#stream) return this.#stream.push(chunk)
    this.#chunks.push(chunk)
    return true
  }

  end(): void {
    if (this.#isOver || !this.#head) return
    this.#isOver = true
    if (this.#stream) {
      this.#stream.push(null)
      return
    }
    const chunks = this.#chunks
    const head = this.#head
    head.body = chunks.length > 1 ? Buffer.concat(chunks) : (chunks[0] ?? null)
    atEndOfTurn(() => this.#resolve(head))
  }

  fail(error: Error): void {
    if (this.#isOver) return
    this.#isOver = true
    if (this.#stream) this.#stream.destroy(error)
    else this.#resolve(this.flow.recover?.(error) ?? Promise.reject(error))
  }

  /**
   * Call this after each read has been parsed. If the body is still incomplete, the reply is handed over as a stream.
   */
  flush(): void {
    const head = this.#head
    if (!head || this.#isOver || this.#stream) return
    const stream = new Readable({
      highWaterMark: STREAM_BUFFER_BYTES,
      read: () => this.flow.resume(),
      destroy: (error, done) => {
        const wasCutShort = !this.#isOver
        this.#isOver = true
        if (wasCutShort) this.flow.abort()
        done(error)
      },
    })
    // It may fail before anyone reads it. The reader then finds the error on the stream.
    this.#stream = stream.on('error', () => {})
    for (const chunk of this.#chunks.splice(0)) stream.push(chunk)
    head.body = stream
    this.#resolve(head)
  }
}

/** Where a parser puts a reply. `data` returns false to ask for a pause. */
export interface ReplySink {
  head(head: Reply): void
  data(chunk: Buffer): boolean
  end(): void
}
