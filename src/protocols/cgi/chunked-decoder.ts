import { invalidReply } from '../backend-error.js'
import type { ReplySink } from '../reply-builder.js'

const NEWLINE = 10
const MAX_LINE_BYTES = 1024
const SIZE_LINE = /^([\da-f]{1,13})[ \t]*(?:;[^\r]*)?\r\n$/i
const MAY_BECOME_SIZE_LINE = /^[\da-f]{1,13}[ \t]*(?:;[^\r\n]*)?\r?$/i

/**
 * Decodes a body that a program has declared as chunked, because Rouse frames the body for the client itself. Many
 * programs only copy that header from a reply that they fetched, so a body that does not begin with a chunk is left as
 * it is.
 */
export class ChunkedDecoder {
  #expecting: 'first-size' | 'size' | 'chunk-end' | 'unframed' | 'nothing' = 'first-size'
  #line = ''
  /** The bytes that remain of the current chunk. */
  #remaining = 0

  constructor(private readonly sink: Pick<ReplySink, 'data' | 'end'>) {}

  /** Returns false to ask for a pause. */
  write(bytes: Buffer): boolean {
    let hasRoom = true
    for (let rest = bytes; rest.length > 0 && this.#expecting !== 'nothing'; ) {
      if (this.#expecting === 'unframed') return this.sink.data(rest) && hasRoom
      const isData = this.#remaining > 0
      const piece = rest.subarray(0, isData ? this.#remaining : rest.indexOf(NEWLINE) + 1 || rest.length)
      rest = rest.subarray(piece.length)
      if (isData) this.#remaining -= piece.length
      hasRoom = isData ? this.sink.data(piece) : this.#readLine(piece) && hasRoom
    }
    return hasRoom || this.#expecting === 'nothing'
  }

  /** The last, empty chunk may be missing, because the end of the output also ends the body. */
  end(): void {
    if (this.#expecting === 'first-size') this.#giveUp()
    else if (this.#remaining > 0 || !/^0?\r?$/.test(this.#line)) throw invalidReply('an unfinished chunk')
  }

  #readLine(piece: Buffer): boolean {
    this.#line += piece.toString('latin1')
    const line = this.#line
    if (line.length > MAX_LINE_BYTES) return this.#giveUp()
    if (!line.endsWith('\n'))
      return this.#expecting !== 'first-size' || MAY_BECOME_SIZE_LINE.test(line) || this.#giveUp()
    if (this.#expecting === 'chunk-end') {
      if (line !== '\r\n') return this.#giveUp()
      this.#expecting = 'size'
    } else {
      const size = SIZE_LINE.exec(line)?.[1]
      if (!size) return this.#giveUp()
      this.#remaining = Number.parseInt(size, 16)
      this.#expecting = this.#remaining > 0 ? 'chunk-end' : 'nothing'
      if (this.#remaining === 0) this.sink.end()
    }
    this.#line = ''
    return true
  }

  #giveUp(): boolean {
    if (this.#expecting !== 'first-size') throw invalidReply('a chunk that does not match its size')
    const held = Buffer.from(this.#line, 'latin1')
    this.#expecting = 'unframed'
    this.#line = ''
    return this.sink.data(held)
  }
}
