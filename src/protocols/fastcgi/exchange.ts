import type { Socket } from 'node:net'
import { errorCode } from '../../failure.js'
import type { RequestBody } from '../../http/body/request-body.js'
import type { Reply } from '../../http/reply.js'
import { LineReader } from '../../process/os/output.js'
import { formatDuration } from '../../text/units.js'
import type { Alarm } from '../../time/alarm.js'
import { BackendError, timedOut } from '../backend-error.js'
import { CgiReplyParser } from '../cgi/reply-parser.js'
import { keepReadingAfterWriteError } from '../http/write-errors.js'
import { type FlowControl, ReplyBuilder } from '../reply-builder.js'
import { SilenceTimer } from '../silence-timer.js'
import { END_OF_REPLY_LINE, PaddingFilter } from './php-signals.js'
import { END_OF_STDIN, END_STATUS, encodeStdin, RECORD } from './records.js'

export type Outcome =
  | 'complete'
  /** The client left or the reply was malformed, and the responder may still be at work. */
  | 'abandoned'
  | 'failed'

export interface FastCgiCall {
  /** From `encodeHead`. */
  head: string
  /** The request body, which must already be spooled. */
  body: RequestBody | undefined
  isHead: boolean
  keepConnection: boolean
  readTimeout: number
  /** How long the responder may take to accept more of the body. Default: the read timeout. */
  sendTimeout?: number
  onStderr(line: string): void
  /** Whether the responder runs Rouse's preload.php, which sends control messages on the error stream. */
  sendsSignals?: boolean
  /** Called once, before the connection is closed. The reply may have been complete well before. */
  onDone?(outcome: Outcome): void
}

/** One request to a FastCGI responder, and its reply. */
export class FastCgiExchange implements FlowControl {
  readonly #builder = new ReplyBuilder(this)
  readonly #parser: CgiReplyParser
  #silence: SilenceTimer
  #stderr: LineReader | undefined
  #padding: PaddingFilter | undefined
  #isDone = false

  constructor(
    private readonly socket: Socket,
    private readonly alarm: Alarm,
    private readonly call: FastCgiCall,
  ) {
    const { head, body, readTimeout, sendTimeout } = call
    this.#parser = new CgiReplyParser(this.#builder, call)
    this.#silence =
      body && sendTimeout !== undefined
        ? new SilenceTimer(sendTimeout, () => this.fail(stoppedReading(sendTimeout)), alarm)
        : this.#failAfter(readTimeout)
    socket.write(body ? head : head + END_OF_STDIN, 'latin1', (error) => {
      if (errorCode(error) === 'EPIPE')
        this.fail(new BackendError('unreachable', 'had closed the connection'))
    })
    if (body) this.#sendBody(body).catch((error) => this.fail(error))
  }

  get reply(): Promise<Reply> {
    return this.#builder.reply
  }

  resume(): void {
    if (this.#isDone) return
    this.#silence.resume()
    this.socket.resume()
  }

  /** PHP ignores ABORT_REQUEST. A closed connection stops a script at its next output. */
  abort(): void {
    this.#finish('abandoned')
  }

  fail(error: Error): void {
    this.#builder.fail(error)
    this.#finish(error instanceof BackendError && error.fault === 'garbage' ? 'abandoned' : 'failed')
  }

  onRecord(type: number, content: Buffer): void {
    if (this.#isDone) return
    if (!this.#builder.isOver) this.#silence.refresh()
    if (type === RECORD.stdout) {
      this.#silence.isPaused = !this.#parser.write(content)
      if (this.#silence.isPaused) this.socket.pause()
      else if (this.#builder.isOver) this.socket.resume()
    } else if (type === RECORD.stderr) {
      this.#stderr ??= new LineReader((line) => this.#onStderr(line))
      if (this.call.sendsSignals) this.#padding ??= new PaddingFilter()
      this.#stderr.write(this.#padding?.strip(content) ?? content)
    } else if (type === RECORD.end) {
      assertComplete(content[4])
      if (!this.#builder.isOver) this.#parser.end()
      this.#finish('complete')
    }
  }

  /** Called after all the records of one read have been passed to `onRecord`. */
  onRead(): void {
    this.#builder.flush()
  }

  #onStderr(line: string): void {
    if (line !== END_OF_REPLY_LINE || !this.call.sendsSignals) this.call.onStderr(line)
    else if (!this.#builder.isOver && !this.#isDone) {
      this.#parser.end()
      this.resume()
    }
  }

  async #sendBody(body: RequestBody): Promise<void> {
    // If a write fails, the responder may still have sent a reply, so reading continues.
    keepReadingAfterWriteError(this.socket, () => {})
    for await (const chunk of body.chunks()) {
      if (this.#isDone || !this.socket.writable) break
      await new Promise((written) => this.socket.write(encodeStdin(chunk), written))
      this.#silence.refresh()
    }
    if (this.#isDone) return
    if (this.socket.writable) this.socket.write(END_OF_STDIN, 'latin1')
    const { isPaused } = this.#silence
    this.#silence.stop()
    this.#silence = Object.assign(this.#failAfter(this.call.readTimeout), { isPaused })
  }

  #failAfter(timeout: number): SilenceTimer {
    return new SilenceTimer(timeout, () => this.fail(timedOut(timeout)), this.alarm)
  }

  #finish(outcome: Outcome): void {
    if (this.#isDone) return
    this.#isDone = true
    this.#silence.stop()
    this.#stderr?.end()
    this.call.onDone?.(outcome)
    if (outcome === 'complete' && this.call.keepConnection) this.socket.resume()
    else this.socket.destroy()
  }
}

function stoppedReading(timeout: number): BackendError {
  return new BackendError(
    'timeout',
    `took no more of the body for ${formatDuration(timeout)}`,
    'If it only needs longer, raise sendTimeout.',
  )
}

function assertComplete(status: number | undefined): void {
  if (status === END_STATUS.complete) return
  if (status === END_STATUS.overloaded) throw new BackendError('overloaded', 'is overloaded')
  const why = status === END_STATUS.unknownRole ? 'it does not take the responder role' : `status ${status}`
  throw new BackendError('garbage', `refused the request: ${why}`)
}
