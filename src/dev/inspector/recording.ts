import type { RequestContext } from '../../context.js'
import type { Failure } from '../../failure.js'
import type { RequestRecorder } from '../../front/app.js'
import type { RequestBody } from '../../http/body/request-body.js'
import type { HeaderList } from '../../http/headers.js'
import type { Reply } from '../../http/reply.js'
import type { RequestHead } from '../../http/request.js'
import { BodyStart } from './body-start.js'

/** Enough to replay a webhook or a form. */
export const MAX_REQUEST_BYTES = 128 * 1024
export const MAX_SHOWN_BYTES = 16 * 1024

/** Where recordings go. */
export interface Archive {
  add(recording: Recording): void
  noteEnd(recording: Recording): void
}

/**
 * One request and its reply. Every request in development pays for this, so it only notes what is at hand:
 * nothing is parsed, masked or formatted until someone looks. Times are those of `performance.now()`.
 */
export class Recording implements RequestRecorder {
  readonly sent: RequestHead
  readonly began: number
  readonly requestBody: BodyStart | undefined
  readonly replyBody = new BodyStart(MAX_SHOWN_BYTES)
  /** Set by the archive. */
  id = 0
  status = 0
  replyHeaders: HeaderList = []
  replyLength: number | undefined
  handler: string | undefined
  failure: Failure | undefined
  answeredAt: number | undefined
  endedAt: number | undefined
  hasWholeRequest: boolean
  /** Released when the request ends, because it holds the sockets and a snapshot of the disk. */
  #context: RequestContext | undefined
  #body: RequestBody | undefined

  constructor(
    context: RequestContext,
    private readonly archive: Archive,
  ) {
    const { sent, body } = context.request
    this.#context = context
    this.#body = body
    this.sent = sent
    this.began = context.began
    this.hasWholeRequest = !body
    if (!body) return
    const start = new BodyStart(MAX_REQUEST_BYTES)
    this.requestBody = start
    body.onChunk = (chunk) => start.add(chunk)
  }

  answered({ status, headers, body, length }: Reply): void {
    if (this.endedAt !== undefined) return
    this.answeredAt = performance.now()
    this.replyHeaders = headers
    this.replyLength = body instanceof Buffer ? body.length : length
    this.#store(status)
  }

  readonly onChunk = (chunk: Buffer): void => this.replyBody.add(chunk)

  ended(status: number): void {
    if (this.endedAt !== undefined) return
    this.endedAt = performance.now()
    this.#store(status)
    this.hasWholeRequest ||= this.#body?.hasArrived === true
    this.#context = undefined
    this.#body = undefined
    if (this.id) this.archive.noteEnd(this)
  }

  #store(status: number): void {
    const context = this.#context
    if (!context || context.isOwn || this.id) return
    this.status = status
    this.handler = context.answeredBy
    this.failure = context.failure
    this.archive.add(this)
  }
}
