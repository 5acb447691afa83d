/** A body may arrive one byte at a time, so the pieces are joined when there are this many. */
const MAX_PIECES = 64

/** Keeps the first bytes of a body, and counts its total size. */
export class BodyStart {
  size = 0
  #pieces: Buffer[] = []

  constructor(private readonly limit: number) {}

  add(chunk: Buffer): void {
    const room = this.limit - this.size
    // The common body is one small chunk, which is kept with no copy.
    const isKeptAsItIs = this.size === 0 && chunk.length <= room
    this.size += chunk.length
    if (room <= 0) return
    if (this.#pieces.length === MAX_PIECES) this.#pieces = [this.bytes]
    this.#pieces.push(isKeptAsItIs ? chunk : Buffer.from(chunk.subarray(0, room)))
  }

  get bytes(): Buffer {
    return Buffer.concat(this.#pieces)
  }

  get isCut(): boolean {
    return this.size > this.limit
  }
}
