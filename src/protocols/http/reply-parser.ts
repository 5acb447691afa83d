import { endToEndHeaders, getHeader, type HeaderList } from '../../http/headers.js'
import { type Reply, statusHasBody } from '../../http/reply.js'
import { type BackendError, invalidReply } from '../backend-error.js'
import { addHeaderLine, addHeaderLines, MAX_HEAD_BYTES } from '../header-line.js'
import { framingOf } from './framing.js'

/** Enough for most heads. Each call into Node's decoder costs more than this many bytes do. */
const DECODED_AT_ONCE = 512
export const EMPTY_BUFFER = Buffer.alloc(0)
const SWITCHING_PROTOCOLS = 101
const EARLY_HINTS = 103
const STATUS_LINE = /^HTTP\/1\.[01] [1-9]\d\d(?: |$)/
const CHUNK_SIZE = /^([\da-f]{1,13})[ \t]*(?:;|$)/i

export interface HttpReplySink {
  earlyHints?(headers: HeaderList): void
  head(head: Reply): void
  data(chunk: Buffer): void
}

type Expecting = 'status' | 'header' | 'body' | 'chunk-size' | 'chunk' | 'chunk-end' | 'trailer' | 'nothing'

/** Reads one HTTP/1.x reply (RFC 9112). Trailers, and interim replies but 103, are dropped. Throws a BackendError. */
export class HttpReplyParser {
  /** Whether the connection may carry another request once this reply is whole. */
  keepsAlive = false
  #expecting: Expecting = 'status'
  #line = ''
  /** How many bytes of headers and framing have been read since the last byte of the body. */
  #overhead = 0
  #status = 0
  #isHttp11 = false
  #headers: HeaderList = []
  /** The bytes that remain of the body, or of the current chunk. */
  #remaining = 0

  constructor(
    private readonly sink: HttpReplySink,
    private readonly isHead: boolean,
  ) {}

  /** Whether a body is being read that only the closing of the connection will end. */
  get endsByClosing(): boolean {
    return this.#remaining === Number.POSITIVE_INFINITY
  }

  /** Once the reply is whole, returns the bytes that follow it. */
  write(bytes: Buffer): Buffer | undefined {
    let at = 0
    while (at < bytes.length && this.#expecting !== 'nothing') {
      at = this.#remaining > 0 ? this.#readBody(bytes, at) : this.#readLines(bytes, at)
    }
    if (this.#expecting !== 'nothing') return undefined
    return at === bytes.length ? EMPTY_BUFFER : bytes.subarray(at)
  }

  #readBody(bytes: Buffer, at: number): number {
    const end = Math.min(bytes.length, at + this.#remaining)
    this.#remaining -= end - at
    this.#overhead = 0
    if (this.#remaining === 0) this.#expecting = this.#expecting === 'chunk' ? 'chunk-end' : 'nothing'
    this.sink.data(end - at === bytes.length ? bytes : bytes.subarray(at, end))
    return end
  }

  #readLines(bytes: Buffer, at: number): number {
    const text = bytes.toString('latin1', at, at + DECODED_AT_ONCE)
    let from = 0
    while (from < text.length && this.#remaining === 0 && this.#expecting !== 'nothing')
      from = this.#readLine(text, from)
    return at + from
  }

  /** Reads any well-formed header lines in one step, and then the one line that follows them. */
  #readLine(text: string, start: number): number {
    const isAtHeader = this.#expecting === 'header' && this.#line === ''
    const from = isAtHeader ? addHeaderLines(this.#headers, text, start) : start
    const newline = text.indexOf('\n', from)
    const end = newline === -1 ? text.length : newline + 1
    this.#overhead += end - start
    if (this.#overhead > MAX_HEAD_BYTES) throw invalidReply('a header block over 64 KiB')
    const line = this.#line + text.slice(from, newline === -1 ? end : newline)
    this.#line = newline === -1 ? line : ''
    if (newline !== -1) this.#onLine(line[line.length - 1] === '\r' ? line.slice(0, -1) : line)
    // A backend that does not speak HTTP may never send a newline, so this fails early.
    else if (this.#expecting === 'status' && !'HTTP/1.'.startsWith(line.slice(0, 7)) && line !== '\r')
      throw notHttp(line)
    return end
  }

  #onLine(line: string): void {
    switch (this.#expecting) {
      case 'status':
        // Some servers end the reply before with one line break too many.
        if (line !== '') this.#onStatus(line)
        break
      case 'header':
        if (line === '') this.#onHead()
        else if (!addHeaderLine(this.#headers, line)) throw notHttp(line)
        break
      case 'chunk-size':
        this.#remaining = Number.parseInt(CHUNK_SIZE.exec(line)?.[1] ?? '', 16)
        if (Number.isNaN(this.#remaining)) throw notHttp(line)
        this.#expecting = this.#remaining > 0 ? 'chunk' : 'trailer'
        break
      case 'chunk-end':
        if (line !== '') throw invalidReply('a chunk longer than its size')
        this.#expecting = 'chunk-size'
        break
      default:
        if (line === '') this.#expecting = 'nothing'
    }
  }

  #onStatus(line: string): void {
    if (!STATUS_LINE.test(line)) throw notHttp(line)
    this.#isHttp11 = line[7] === '1'
    this.#status = Number(line.slice(9, 12))
    this.#headers = []
    this.#expecting = 'header'
  }

  #onHead(): void {
    const status = this.#status
    if (status < 200 && status !== SWITCHING_PROTOCOLS) {
      if (status === EARLY_HINTS) this.sink.earlyHints?.(this.#headers)
      this.#expecting = 'status'
      return
    }
    const { length, isChunked, keepsAlive } = framingOf(this.#headers, this.#isHttp11)
    const hasBody = statusHasBody(status) && !this.isHead && length !== 0
    if (hasBody && !isChunked) this.#remaining = length ?? Number.POSITIVE_INFINITY
    this.#expecting = !hasBody ? 'nothing' : isChunked ? 'chunk-size' : 'body'
    this.#overhead = 0
    // Some servers send the body that they have announced, even where HTTP allows none.
    const mayOverrun = !hasBody && (this.isHead || isChunked || Boolean(length))
    this.keepsAlive = keepsAlive && !mayOverrun && !this.endsByClosing
    const headers = endToEndHeaders(this.#headers)
    if (status === SWITCHING_PROTOCOLS) {
      headers.push('Connection', 'Upgrade', 'Upgrade', getHeader(this.#headers, 'upgrade') ?? '')
    }
    this.sink.head({ status, headers, body: null, length })
  }
}

function notHttp(line: string): BackendError {
  return invalidReply(`something that is not HTTP (${JSON.stringify(line.slice(0, 80))})`)
}
