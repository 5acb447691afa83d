import type { Socket } from 'node:net'
import { clientGone } from '../../http/body/request-body.js'
import type { HeaderList } from '../../http/headers.js'
import type { Reply } from '../../http/reply.js'
import type { SiteRequest } from '../../http/request.js'
import { closedEarly, invalidReply } from '../backend-error.js'
import { type FlowControl, ReplyBuilder } from '../reply-builder.js'
import type { Connection, ConnectionListener } from './connection.js'
import type { ConnectionPool } from './connection-pool.js'
import { EMPTY_BUFFER, HttpReplyParser, type HttpReplySink } from './reply-parser.js'
import { Upload, type UploadListener } from './upload.js'

/** A complete reply waits for the rest of the upload, but only until the upload has been idle for this long. */
const UPLOAD_IDLE_MS = 1500

/** How the connection ended, if it did so before the first byte of a reply. */
export type ClosedBeforeResponse = 'closed' | 'reset' | undefined

/** One request on one connection, and its reply. */
export class Exchange implements ConnectionListener, HttpReplySink, UploadListener, FlowControl {
  #closedBeforeResponse: ClosedBeforeResponse
  readonly #builder = new ReplyBuilder(this)
  readonly #parser: HttpReplyParser
  readonly #upload: Upload
  #phase: 'unanswered' | 'answering' | 'over' = 'unanswered'
  #head: Reply | undefined
  /** The bytes that followed the reply. Set once the reply is complete. */
  #rest: Buffer | undefined
  #stopWaiting: (() => void) | undefined

  constructor(
    private readonly pool: ConnectionPool,
    private readonly connection: Connection,
    private readonly request: SiteRequest,
    requestHead: string,
    readTimeout: number,
    private readonly onFailure: (error: Error, closedBeforeResponse: ClosedBeforeResponse) => Promise<Reply>,
  ) {
    this.#parser = new HttpReplyParser(this, request.method === 'HEAD')
    this.#upload = new Upload(requestHead, request.body, readTimeout, connection.alarm, this)
    connection.listener = this
    request.onGone(() => this.abort())
    if (connection.socket) this.#send(connection.socket)
    else
      pool.open().then(
        (socket) => this.#send(connection.attach(socket)),
        (error) => this.fail(error),
      )
  }

  get reply(): Promise<Reply> {
    return this.#builder.reply
  }

  // From the connection.

  onData(chunk: Buffer): void {
    this.#phase = 'answering'
    try {
      this.#rest = this.#parser.write(chunk)
      if (this.#rest && this.#expectsRestOfUpload()) this.#finishWhenUploadIsIdle()
      else if (this.#rest) this.#finish(this.#rest)
      this.#builder.flush()
    } catch (error) {
      this.fail(error as Error)
    }
  }

  onClose(isClean: boolean): void {
    if (this.#phase === 'unanswered') this.#closedBeforeResponse = isClean ? 'closed' : 'reset'
    if (this.#rest) this.#finish(this.#rest)
    else if (isClean && this.#parser.endsByClosing) this.#finishUnlessCrashed()
    else this.fail(closedEarly())
  }

  // From the parser.

  earlyHints(headers: HeaderList): void {
    this.request.onEarlyHints?.(headers)
  }

  head(head: Reply): void {
    if (head.status === 101 && !this.request.sent.upgrade)
      throw invalidReply('an upgrade that nobody asked for')
    this.#head = head
    // From here on, a stream may be silent for as long as it likes.
    this.#upload.stopTiming()
    this.request.onGone(undefined)
    this.pool.answered(this.connection)
    if (!waitsForUpload(head)) this.#builder.head(head)
  }

  data(chunk: Buffer): void {
    if (!this.#builder.data(chunk)) this.connection.socket?.pause()
  }

  // From the upload.

  onSent(): void {
    if (this.#rest) this.#finish(this.#rest)
  }

  fail(error: Error): void {
    if (!this.#end()) return
    this.pool.discard(this.connection)
    this.#builder.fail(error)
  }

  // From the reader of the reply.

  resume(): void {
    if (this.#phase !== 'over') this.connection.socket?.resume()
  }

  abort(): void {
    this.fail(clientGone())
  }

  recover(error: Error): Promise<Reply> {
    return this.onFailure(error, this.#closedBeforeResponse)
  }

  #send(socket: Socket): void {
    if (this.request.gone || this.#phase === 'over') {
      socket.destroy()
      this.abort()
    } else this.#upload.start(socket)
  }

  /** A backend may accept an upload first and read it afterwards. */
  #expectsRestOfUpload(): boolean {
    return this.#upload.state === 'sending' && this.#parser.keepsAlive && (this.#head?.status ?? 0) < 300
  }

  #finishWhenUploadIsIdle(): void {
    const socket = this.connection.socket as Socket
    if (this.#stopWaiting) return
    const finish = (): void => this.onSent()
    socket.setTimeout(UPLOAD_IDLE_MS, finish)
    this.#stopWaiting = () => socket.setTimeout(0, finish)
  }

  #finishUnlessCrashed(): void {
    // The socket's `close` event follows, and must not count as a failure.
    this.connection.listener = undefined
    const settle = (hasCrashed: boolean): void =>
      hasCrashed ? this.fail(closedEarly()) : this.#finish(EMPTY_BUFFER)
    const verdict = this.pool.hasCrashed()
    if (verdict instanceof Promise) void verdict.then(settle)
    else settle(verdict)
  }

  #finish(rest: Buffer): void {
    const { pool, connection } = this
    const head = this.#head as Reply
    if (!this.#end()) return
    if (head.status === 101) head.tunnel = connection.detach(rest)
    if (
      this.#upload.state === 'complete' &&
      this.#parser.keepsAlive &&
      rest.length === 0 &&
      connection.socket
    ) {
      if (connection.socket.isPaused()) connection.socket.resume()
      pool.release(connection)
    } else pool.discard(connection)
    if (waitsForUpload(head)) this.#builder.head(head)
    this.#builder.end()
  }

  /** Marks the exchange as over. Returns false if it already was. */
  #end(): boolean {
    if (this.#phase === 'over') return false
    this.#phase = 'over'
    this.connection.listener = undefined
    this.#upload.stopTiming()
    this.#stopWaiting?.()
    return true
  }
}

/** A 204 has no body that would keep the client's request open, so sending it early would abort the upload. */
function waitsForUpload({ status }: Reply): boolean {
  return status === 204
}
