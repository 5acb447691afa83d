import { endToEndHeaders, getHeader, type HeaderList } from '../../http/headers.js'
import { type Reply, statusHasBody } from '../../http/reply.js'
import { invalidReply } from '../backend-error.js'
import { addHeaderLine, MAX_HEAD_BYTES } from '../header-line.js'
import type { ReplySink } from '../reply-builder.js'
import { ChunkedDecoder } from './chunked-decoder.js'

const NEWLINE = 10
const STATUS_LINE = /^HTTP\/1\.[01] (.*)$/
/** Only a client can follow a fragment. */
const LOCAL_LOCATION = /^\/(?!\/)[^#]*$/
const NAMED_LINE = /^[\w!#$%&'*+.^`|~-]+:/
const MAY_BECOME_FIELD = /^(?:[\w!#$%&'*+.^`|~-]*(?::|\r?$)|HTTP\/)/

export interface ParserOptions {
  isHead: boolean
  /** Output that does not begin with a header block is a page of plain text, not an error. */
  allowBareText?: boolean
  /** Receives a message about a header line that was left out. */
  onStderr?(line: string): void
}

/** Reads a CGI response (RFC 3875, section 6), from a CGI program or over FastCGI. Throws a BackendError. */
export class CgiReplyParser {
  #held: Buffer | undefined
  #lineStart = 0
  readonly #fields: HeaderList = []
  /** How much more of the body is wanted. Undefined while the head is being read. */
  #remaining: number | undefined
  #invalidLine: string | undefined
  #chunks: ChunkedDecoder | undefined

  constructor(
    private readonly sink: ReplySink,
    private readonly options: ParserOptions,
  ) {}

  get isEmpty(): boolean {
    return this.#held === undefined && this.#remaining === undefined
  }

  /** Returns false to ask for a pause. */
  write(chunk: Buffer): boolean {
    if (this.#remaining !== undefined) return this.#body(chunk)
    if (chunk.length === 0) return true
    const held = this.#held ? Buffer.concat([this.#held, chunk]) : chunk
    this.#held = held
    for (;;) {
      const lineEnd = held.indexOf(NEWLINE, this.#lineStart)
      if ((lineEnd === -1 ? held.length : lineEnd) > MAX_HEAD_BYTES)
        return this.#notAHead('a header block over 64 KiB')
      const line = held.toString('latin1', this.#lineStart, lineEnd === -1 ? held.length : lineEnd)
      if (lineEnd === -1)
        return !this.options.allowBareText || MAY_BECOME_FIELD.test(line) || this.#notAHead('')
      const text = line.endsWith('\r') ? line.slice(0, -1) : line
      if (text === '') return this.#finishHead(held.subarray(lineEnd + 1))
      if (!this.#addField(text)) {
        if (this.options.allowBareText || NAMED_LINE.test(text)) return this.#notAHead(notAHeader(text))
        // PHP sends whatever header() is given, and old pages give it such things as `charset=utf-8`.
        this.#invalidLine ??= text
      }
      this.#lineStart = lineEnd + 1
    }
  }

  end(): void {
    if (this.#remaining === undefined)
      this.#notAHead(this.#invalidLine ? notAHeader(this.#invalidLine) : 'no complete header block')
    this.#chunks?.end()
    if (this.#remaining && Number.isFinite(this.#remaining)) {
      throw invalidReply(`${this.#remaining} bytes less than its Content-Length`)
    }
    this.sink.end()
  }

  #addField(line: string): boolean {
    const status = this.#lineStart === 0 && STATUS_LINE.exec(line)?.[1]
    return addHeaderLine(this.#fields, status ? `Status:${status}` : line)
  }

  #finishHead(rest: Buffer): boolean {
    const fields = this.#fields
    if (this.#invalidLine) {
      if (fields.length === 0) throw invalidReply(notAHeader(this.#invalidLine))
      this.options.onStderr?.(`Rouse left out ${notAHeader(this.#invalidLine)}`)
    }
    const statusField = getHeader(fields, 'status')
    const location = getHeader(fields, 'location')
    const isChunked = getHeader(fields, 'transfer-encoding')?.toLowerCase() === 'chunked'
    const declared = isChunked ? undefined : getHeader(fields, 'content-length') || undefined
    const hasAccelRedirect = getHeader(fields, 'x-accel-redirect') !== undefined
    const isCgi =
      hasAccelRedirect || (statusField ?? location ?? getHeader(fields, 'content-type')) !== undefined
    if (!isCgi && this.options.allowBareText) return this.#notAHead('')
    if (statusField !== undefined && !/^[2-5]\d\d(?:\s|$)/.test(statusField))
      throw invalidReply(`the status "${statusField}"`)
    if (declared !== undefined && !/^\d{1,15}$/.test(declared))
      throw invalidReply(`the Content-Length "${declared}"`)

    const head: Reply = {
      status: statusField ? Number.parseInt(statusField, 10) : location ? 302 : 200,
      headers: endToEndHeaders(fields, (name) => name === 'status'),
      body: null,
      length: declared === undefined ? undefined : Number(declared),
    }
    // Only a Location that stands alone asks for a local redirect (section 6.2.2).
    if (fields.length === 2 && location && LOCAL_LOCATION.test(location))
      head.internal = { to: location, as: 'request' }
    if (hasAccelRedirect) head.internal = { to: getHeader(fields, 'x-accel-redirect') as string, as: 'file' }
    return this.#begin(head, rest, isChunked)
  }

  #notAHead(what: string): boolean {
    if (!this.options.allowBareText) throw invalidReply(what)
    const head = { status: 200, headers: ['Content-Type', 'text/plain; charset=utf-8'], body: null }
    return this.#begin(head, this.#held ?? Buffer.alloc(0))
  }

  #begin(head: Reply, start: Buffer, isChunked = false): boolean {
    const hasBody = !this.options.isHead && statusHasBody(head.status) && !head.internal
    this.#remaining = hasBody ? (head.length ?? Number.POSITIVE_INFINITY) : 0
    if (hasBody && isChunked) this.#chunks = new ChunkedDecoder(this.sink)
    this.#held = undefined
    this.sink.head(head)
    if (this.#remaining === 0) this.sink.end()
    return this.#body(start)
  }

  /**
   * A program may keep working after it has sent Content-Length bytes. The reply ends there, so the client need not
   * wait.
   */
  #body(chunk: Buffer): boolean {
    if (this.#chunks) return this.#chunks.write(chunk)
    if (!this.#remaining) return true
    const wanted = chunk.length > this.#remaining ? chunk.subarray(0, this.#remaining) : chunk
    this.#remaining -= wanted.length
    const hasRoom = this.sink.data(wanted)
    if (this.#remaining > 0) return hasRoom
    this.sink.end()
    return true
  }
}

function notAHeader(line: string): string {
  return `a line that is not a header: ${line.slice(0, 80)}`
}
