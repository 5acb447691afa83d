import type { Duplex } from 'node:stream'
import type { Dispatcher } from 'undici'
import { errorCode, Failure } from '../../failure.js'
import { clientGone } from '../../http/body.js'
import { endToEndHeaders, getHeader, type HeaderList } from '../../http/headers.js'
import { type Reply, statusHasBody } from '../../http/reply.js'
import type { SiteRequest } from '../../http/request.js'
import { BackendError, isUnreachable, timedOut } from '../backend-error.js'
import { type Flow, ReplyBuilder } from '../reply-builder.js'
import type { Connection } from './connection.js'
import type { ConnectionPool } from './connection-pool.js'

export interface Call {
  /** Path and query. */
  target: string
  headers: HeaderList
  /** How long the head of the reply may take once the request is sent. 0 for no limit. */
  readTimeout: number
}

/** Sends a request to an HTTP backend. Rejects with a BackendError, or the request's own Failure. */
export function exchange(pool: ConnectionPool, request: SiteRequest, call: Call): Promise<Reply> {
  const first = new Exchange(pool, pool.take({ fresh: false }), request, call)
  return first.reply.catch((error) => {
    if (!first.metStaleConnection(error) || !mayRepeat(request)) throw error
    return new Exchange(pool, pool.take({ fresh: true }), request, call).reply.catch((again) => {
      // The first attempt may have reached it, so this is no longer "nothing was sent".
      throw isUnreachable(again) ? error : again
    })
  })
}

export function mayRepeat(request: SiteRequest): boolean {
  return request.idempotent && request.body?.replayable !== false
}

/** Implements undici's older handler interface, the one that gives headers as they were sent. */
class Exchange implements Dispatcher.DispatchHandler, Flow {
  readonly #builder = new ReplyBuilder(this)
  #abort: ((error: Error) => void) | undefined
  #resume: (() => void) | undefined
  #wasReused = false
  #hasBegun = false
  #endsByClosing = false

  constructor(
    private readonly pool: ConnectionPool,
    private readonly connection: Connection,
    private readonly request: SiteRequest,
    private readonly call: Call,
  ) {
    const { body, method, sent } = request
    const options = {
      method,
      path: call.target,
      headers:
        body?.length === undefined ? call.headers : [...call.headers, 'Content-Length', String(body.length)],
      body: body?.chunks(),
      upgrade: sent.upgrade,
      headersTimeout: call.readTimeout,
      // Retrying is decided here, not by undici.
      idempotent: false,
    }
    request.onGone(() => this.abort())
    connection.client.dispatch(options as Dispatcher.DispatchOptions, this)
  }

  get reply(): Promise<Reply> {
    return this.#builder.reply
  }

  /** Whether the backend closed a kept connection just as it was used again. */
  metStaleConnection(error: unknown): boolean {
    return this.#wasReused && !this.#hasBegun && error instanceof BackendError && error.fault === 'closed'
  }

  resume(): void {
    this.#resume?.()
  }

  abort(): void {
    this.#abort?.(clientGone())
  }

  /** Called just before the request is written. */
  onConnect(abort: (error: Error) => void): void {
    this.#abort = abort
    this.#wasReused = this.connection.hasAnswered
    if (this.request.gone) this.abort()
  }

  onHeaders(status: number, rawHeaders: Buffer[], resume: () => void): boolean {
    this.#hasBegun = true
    if (status < 200) return true
    this.#resume = resume
    this.request.onGone(undefined)
    this.pool.answered(this.connection)
    const headers = decodeHeaders(rawHeaders)
    const declared = getHeader(headers, 'content-length')
    const length = declared === undefined ? undefined : Number(declared)
    const hasBody = statusHasBody(status) && this.request.method !== 'HEAD'
    this.#endsByClosing = hasBody && length === undefined && !getHeader(headers, 'transfer-encoding')
    this.#builder.head({ status, headers: endToEndHeaders(headers), body: null, length })
    return true
  }

  onData(chunk: Buffer): boolean {
    return this.#builder.data(chunk)
  }

  onComplete(): void {
    // The connection is about to be someone else's.
    this.#resume = undefined
    this.pool.giveBack(this.connection)
    if (this.#endsByClosing && this.pool.hasCrashed()) this.#builder.fail(closedEarly())
    else this.#builder.end()
  }

  onUpgrade(status: number, rawHeaders: Buffer[] | string[] | null, tunnel: Duplex): void {
    this.request.onGone(undefined)
    this.pool.discard(this.connection)
    const received = decodeHeaders(rawHeaders ?? [])
    const protocol = getHeader(received, 'upgrade') ?? ''
    const headers = [...endToEndHeaders(received), 'Connection', 'Upgrade', 'Upgrade', protocol]
    this.#builder.head({ status, headers, body: null, tunnel: tunnel.on('error', () => {}) })
    this.#builder.end()
  }

  onError(error: Error): void {
    this.#resume = undefined
    this.pool.discard(this.connection)
    this.#builder.fail(this.#interpret(error))
  }

  #interpret(error: Error): Error {
    const code = errorCode(error)
    if (error instanceof Failure || error instanceof BackendError || code === 'EMFILE') return error
    if (code === 'UND_ERR_INVALID_ARG')
      return new Failure('bad-request', `The request has an ${error.message}.`)
    if (!this.#abort) return new BackendError('unreachable', `cannot be reached (${error.message})`)
    if (code === 'UND_ERR_HEADERS_TIMEOUT') return timedOut(this.call.readTimeout)
    const isGarbage =
      error.name === 'HTTPParserError' ||
      code === 'UND_ERR_HEADERS_OVERFLOW' ||
      error.message.startsWith('bad ')
    if (isGarbage) return new BackendError('garbage', `sent something that is not HTTP (${error.message})`)
    return closedEarly()
  }
}

function closedEarly(): BackendError {
  return new BackendError('closed', 'closed the connection before its reply was complete')
}

function decodeHeaders(rawHeaders: Buffer[] | string[]): HeaderList {
  return rawHeaders.map((part) => part.toString('latin1'))
}
