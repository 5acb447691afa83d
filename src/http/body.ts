import { type FileHandle, open, unlink } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { formatSize } from '../config/units.js'
import { Failure } from '../failure.js'

const MAX_BYTES_IN_MEMORY = 1024 * 1024
const FILE_READ_BYTES = 64 * 1024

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
  limit = Number.POSITIVE_INFINITY
  #touched = false
  #spooled: Buffer[] | FileHandle | undefined
  #file: FileHandle | undefined
  #readers = 0
  #isDisposed = false

  /** `source` is called when the first byte is wanted, which is when to say 100 Continue. */
  constructor(
    public length: number | undefined,
    private readonly source: () => AsyncIterable<Uint8Array>,
  ) {}

  get replayable(): boolean {
    return !this.#touched || this.#spooled !== undefined
  }

  async *chunks(): AsyncGenerator<Buffer> {
    const spooled = this.#spooled
    if (spooled) return yield* Array.isArray(spooled) ? spooled : this.#replay(spooled)
    this.#touched = true
    let received = 0
    try {
      for await (const chunk of this.source()) {
        received += chunk.length
        if (received > this.limit) throw bodyTooLarge(this.limit)
        yield Buffer.from(chunk.buffer, chunk.byteOffset, chunk.length)
      }
    } catch (error) {
      throw error instanceof Failure ? error : clientGone()
    }
  }

  /** Takes in the whole body, to disk past 1 MiB, so that its length is known. */
  async spool(): Promise<void> {
    if (this.#spooled) return
    let held: Buffer[] = []
    let length = 0
    try {
      for await (const chunk of this.chunks()) {
        length += chunk.length
        held.push(chunk)
        // A body sent a byte at a time would otherwise cost far more than its size.
        if (held.length === 1024) held = [Buffer.concat(held)]
        if (length <= MAX_BYTES_IN_MEMORY) continue
        this.#file ??= await openNamelessFile()
        // The client may have left while the file was being opened or written.
        if (this.#isDisposed) throw clientGone()
        await this.#file.writeFile(Buffer.concat(held.splice(0)))
      }
    } catch (error) {
      const hadLeft = this.#isDisposed
      this.dispose()
      throw hadLeft ? clientGone() : error
    }
    this.length = length
    this.#spooled = this.#file ?? held
  }

  /** A program may answer first and read afterwards, so the file stays open for whoever is reading it. */
  dispose(): void {
    this.#isDisposed = true
    if (this.#readers === 0) this.#file?.close().catch(() => {})
  }

  async *#replay(file: FileHandle): AsyncGenerator<Buffer> {
    this.#readers++
    try {
      yield* readAll(file)
    } finally {
      this.#readers--
      if (this.#isDisposed) this.dispose()
    }
  }
}

/** Unlinked at once, so that not even SIGKILL leaves it behind. */
async function openNamelessFile(): Promise<FileHandle> {
  const path = join(tmpdir(), `rouse-body-${crypto.randomUUID()}`)
  const file = await open(path, 'wx+', 0o600)
  await unlink(path)
  return file
}

async function* readAll(file: FileHandle): AsyncGenerator<Buffer> {
  for (let position = 0; ; ) {
    const { buffer, bytesRead } = await file.read(Buffer.allocUnsafe(FILE_READ_BYTES), { position })
    if (bytesRead === 0) return
    position += bytesRead
    yield buffer.subarray(0, bytesRead)
  }
}
