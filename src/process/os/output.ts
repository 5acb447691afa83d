import type { Readable } from 'node:stream'
import { StringDecoder } from 'node:string_decoder'
import { plainText } from '../../text/plain-text.js'
import { formatSize } from '../../text/units.js'

const MAX_LINE_LENGTH = 8192
const MAX_LINES_A_SECOND = 20_000
const MAX_BYTES_A_SECOND = 4 * 1024 * 1024
/**
 * Escaping control characters is slow and allocates much, so each byte that it adds counts as this many against the
 * limit.
 */
const COST_OF_ADDED_BYTE = 32

/** Turns a process's output into lines of plain text. A flood is dropped, and the drop reported. */
export class LineReader {
  readonly #decoder = new StringDecoder()
  #partial = ''
  #secondBegan = 0
  #lines = 0
  #bytes = 0
  #dropped = 0

  constructor(private readonly onLine: (line: string) => void) {}

  /** Returns false while output is being dropped. */
  write(chunk: Buffer): boolean {
    const now = performance.now()
    if (now - this.#secondBegan > 1000) {
      this.#reportDrop()
      this.#secondBegan = now
      this.#lines = 0
      this.#bytes = 0
    }
    if (this.#lines > MAX_LINES_A_SECOND || this.#bytes > MAX_BYTES_A_SECOND) {
      this.#dropped += chunk.length
      return false
    }
    const lines = (this.#partial + this.#decoder.write(chunk)).split('\n')
    this.#partial = lines.pop() ?? ''
    if (this.#partial.length > MAX_LINE_LENGTH) {
      lines.push(this.#partial)
      this.#partial = ''
    }
    this.#lines += lines.length
    this.#bytes += chunk.length
    for (const line of lines) this.#bytes += Math.max(0, this.#emit(line) - line.length) * COST_OF_ADDED_BYTE
    return true
  }

  end(): void {
    const rest = this.#partial + this.#decoder.end()
    this.#partial = ''
    if (rest) this.#emit(rest)
    this.#reportDrop()
  }

  /** Returns the length of the text. */
  #emit(line: string): number {
    const text = plainText(line.endsWith('\r') ? line.slice(0, -1) : line)
    let at = 0
    do {
      this.onLine(text.slice(at, at + MAX_LINE_LENGTH))
      at += MAX_LINE_LENGTH
    } while (at < text.length)
    return text.length
  }

  #reportDrop(): void {
    if (this.#dropped > 0) this.onLine(`(${formatSize(this.#dropped)} of output dropped: it came too fast)`)
    this.#dropped = 0
  }
}

/** Resolves when the stream has closed and its last line is out. */
export function readLines(stream: Readable, onLine: (line: string) => void): Promise<void> {
  const reader = new LineReader(onLine)
  stream.on('error', () => {})
  stream.on('data', (chunk: Buffer) => {
    if (reader.write(chunk)) return
    // Reading a flood at full speed would leave no time for requests.
    stream.pause()
    setTimeout(() => stream.resume(), 1)
  })
  return new Promise((resolve) => stream.once('close', () => resolve(reader.end())))
}

const MAX_TAIL_LINES = 60

/** Keeps the last lines, for error reports. */
export function appendToTail(tail: string[], line: string): void {
  if (tail.push(line) > MAX_TAIL_LINES) tail.shift()
}
