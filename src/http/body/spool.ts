import { SpoolFile } from '../../disk/spool-file.js'
import type { ResourceHolder } from '../../limits/fair-share.js'

const MAX_MEMORY_FOR_ONE = 1024 * 1024
const MAX_MEMORY_FOR_ALL = 32 * 1024 * 1024
/** Larger bodies may fill only half of the memory, so that they cannot push every form to disk. */
const SMALL_BODY_BYTES = 64 * 1024
/** What a Buffer costs beside its bytes, which matters for a body that comes a byte at a time. */
const CHUNK_OVERHEAD_BYTES = 256

let memoryOfAll = 0

/** Keeps a request body: in memory while there is room, and otherwise all of it on disk. */
export class BodySpool {
  length = 0
  #held: Buffer[] = []
  #memory = 0
  #file: SpoolFile | undefined
  #readers = 0
  #isDisposed = false

  constructor(private readonly owner: ResourceHolder) {}

  async append(chunk: Buffer): Promise<void> {
    this.length += chunk.length
    this.#held.push(chunk)
    // A chunk keeps its whole underlying ArrayBuffer alive, so that is what counts.
    if (!this.#file && this.#reserve(chunk.buffer.byteLength + CHUNK_OVERHEAD_BYTES)) return
    this.#file ??= new SpoolFile(this.owner)
    const held = this.#held.splice(0)
    await this.#file.append(held.length === 1 ? chunk : Buffer.concat(held))
    this.#releaseMemory()
  }

  async *chunks(): AsyncGenerator<Buffer> {
    const file = this.#file
    if (!file) return yield* this.#held
    this.#readers++
    try {
      for (let position = 0; position < file.size; ) {
        const chunk = await file.read(position)
        position += chunk.length
        yield chunk
      }
    } finally {
      this.#readers--
      if (this.#isDisposed) this.dispose()
    }
  }

  /** A program may answer first and read afterwards, so the file stays open for whoever is reading it. */
  dispose(): void {
    this.#isDisposed = true
    this.#releaseMemory()
    if (this.#readers === 0) void this.#file?.close()
  }

  #reserve(bytes: number): boolean {
    const wanted = this.#memory + bytes
    const ceiling = wanted <= SMALL_BODY_BYTES ? MAX_MEMORY_FOR_ALL : MAX_MEMORY_FOR_ALL / 2
    if (wanted > MAX_MEMORY_FOR_ONE || memoryOfAll + bytes > ceiling) return false
    this.#memory = wanted
    memoryOfAll += bytes
    return true
  }

  #releaseMemory(): void {
    memoryOfAll -= this.#memory
    this.#memory = 0
  }
}
