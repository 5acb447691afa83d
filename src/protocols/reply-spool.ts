import { Readable } from 'node:stream'
import { SpoolFile } from '../disk/spool-file.js'
import { Failure } from '../failure.js'
import type { Reply } from '../http/reply.js'
import type { SiteRequest } from '../http/request.js'
import { type ClientKey, FairShare, type ResourceHolder } from '../limits/fair-share.js'

const BUFFER_BYTES = 256 * 1024
const MAX_DISK_PER_REPLY = 128 * 1024 * 1024
const MAX_DISK_TOTAL = 2 * 1024 * 1024 * 1024

const diskQuota = new FairShare(() => MAX_DISK_TOTAL)

/** For programs that serve one request at a time, and so must not wait for a slow client. */
export function spoolReply(reply: Reply, request: SiteRequest): Reply {
  if (reply.body instanceof Readable) reply.body = new SpooledBody(reply.body, request.clientKey)
  return reply
}

/**
 * Reads its source at full speed, and stores on disk what its own reader is not ready for. When the disk quota is used
 * up, a reply of the client that uses the most is aborted. If that is this reply's client, the source is paused until
 * the reader has caught up.
 */
class SpooledBody extends Readable implements ResourceHolder {
  /** Exists only while the reader is behind. */
  #file: SpoolFile | undefined
  #position = 0
  #disk = 0
  #isWanted = true
  #isReading = false
  #isWriting = false
  #hasSourceEnded = false
  #onCaughtUp: (() => void) | undefined

  constructor(
    private readonly source: Readable,
    readonly client: ClientKey,
  ) {
    super({ highWaterMark: BUFFER_BYTES })
    // It may fail before anyone reads it. The reader then finds the error on the stream.
    this.on('error', () => {})
    this.#readSource().catch((error) => this.destroy(error))
  }

  evict(): void {
    this.destroy(
      new Failure('busy', 'The server is full, and cut off this reply because its client holds the most.'),
    )
  }

  override _read(): void {
    this.#isWanted = true
    this.#flush()
  }

  override _destroy(error: Error | null, done: (error: Error | null) => void): void {
    this.source.destroy()
    this.#dropFile()
    this.#onCaughtUp?.()
    done(error)
  }

  async #readSource(): Promise<void> {
    for await (const chunk of this.source) {
      if (this.destroyed) return
      if (this.#isWanted && !this.#file) this.#pushChunk(chunk)
      else if (await this.#store(chunk)) this.#flush()
      else await this.#pushWhenCaughtUp(chunk)
    }
    this.#hasSourceEnded = true
    if (this.#file) this.#flush()
    else this.push(null)
  }

  /** Returns whether there was room for the chunk. */
  async #store(chunk: Buffer): Promise<boolean> {
    const { length } = chunk
    if (this.#disk + length > MAX_DISK_PER_REPLY || !diskQuota.claim(this, length)) return false
    this.#disk += length
    this.#file ??= new SpoolFile(this)
    this.#isWriting = true
    try {
      await this.#file.append(chunk)
      return true
    } catch {
      // If the disk is full or no file can be opened, the reply continues at the client's speed.
      return false
    } finally {
      this.#isWriting = false
    }
  }

  async #pushWhenCaughtUp(chunk: Buffer): Promise<void> {
    if (this.destroyed) return
    await new Promise<void>((resolve) => {
      this.#onCaughtUp = resolve
      this.#flush()
    })
    this.#onCaughtUp = undefined
    this.#pushChunk(chunk)
  }

  #flush(): void {
    if (!this.#isWanted || this.#isReading || this.destroyed) return
    const file = this.#file
    if (file && this.#position < file.size) {
      this.#readBack(file).catch((error) => this.destroy(error))
    } else if (!this.#isWriting) {
      this.#dropFile()
      this.#onCaughtUp?.()
      if (this.#hasSourceEnded) this.push(null)
    }
  }

  async #readBack(file: SpoolFile): Promise<void> {
    this.#isReading = true
    const chunk = await file.read(this.#position)
    this.#isReading = false
    this.#position += chunk.length
    this.#pushChunk(chunk)
    this.#flush()
  }

  #pushChunk(chunk: Buffer): void {
    // `push` may call `_read` before it returns.
    this.#isWanted = false
    if (this.push(chunk)) this.#isWanted = true
  }

  #dropFile(): void {
    void this.#file?.close()
    this.#file = undefined
    this.#position = 0
    diskQuota.release(this)
    this.#disk = 0
  }
}
