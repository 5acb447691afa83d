import { type OutgoingHttpHeaders, type ServerResponse, STATUS_CODES } from 'node:http'
import { type Duplex, finished, Readable } from 'node:stream'
import { asText } from '../http/body/as-text.js'
import { forEachHeader, type HeaderList } from '../http/headers.js'
import { discard, RESET_CONTENT, type Reply, statusHasBody } from '../http/reply.js'
import { afterBatch } from '../time/end-of-turn.js'
import type { Outgoing } from './node-request.js'

/** A client that takes nothing for this long is dropped, since it may be holding a PHP worker. */
const STALLED_CLIENT_MS = 5 * 60_000
/** How long one side of a tunnel may linger after the other has finished. */
const HALF_CLOSED_MS = 2000

export interface Delivery {
  /** Of the body, so far. */
  bytes: number
  onChunk?: (chunk: Buffer) => void
  /** The body broke off after the head was sent. */
  onBroken(error: Error): void
}

/** The only place where a Reply is written to the client. */
export function send(reply: Reply, outgoing: Outgoing, isHead: boolean, delivery: Delivery): void {
  const { status, body, tunnel } = reply
  if (tunnel) {
    join(outgoing.socket as Duplex, tunnel, reply)
    return
  }
  const hasBody = statusHasBody(status) && status !== RESET_CONTENT && !isHead
  const length = lengthOf(reply, hasBody)
  // Content-Length goes last, because Node corrupts a Content-Disposition header that follows it.
  const headers =
    length === undefined || !statusHasBody(status)
      ? reply.headers
      : [...reply.headers, 'Content-Length', String(length)]
  if ('stream' in outgoing) outgoing.writeHead(status, toHttp2Headers(headers))
  else outgoing.writeHead(status, headers)

  if (hasBody && body instanceof Readable) {
    pump(body, length, outgoing, delivery)
  } else if (hasBody && body instanceof Buffer) {
    delivery.bytes = body.length
    delivery.onChunk?.(body)
    if ('stream' in outgoing) outgoing.end(body)
    else sendWhole(body, outgoing)
  } else {
    discard(reply)
    outgoing.end()
  }
}

function sendWhole(body: Buffer, response: ServerResponse): void {
  const text = asText(body)
  if (text === undefined) return void response.end(body)
  // If the text were passed to `end`, Node would make an extra, empty write after it.
  response.cork()
  response.write(text, 'latin1')
  afterBatch(() => {
    response.uncork()
    response.end()
  })
}

/** Node's own writeEarlyHints throws on valid links, such as two in one line. */
export function sendEarlyHints(headers: HeaderList, outgoing: Outgoing): void {
  if (outgoing.headersSent) return
  if ('stream' in outgoing) {
    const { stream } = outgoing
    if (!stream.destroyed && !stream.closed)
      stream.additionalHeaders({ ...toHttp2Headers(headers), ':status': 103 })
  } else if (outgoing.socket?.writable) {
    // A pipelined request has no socket until its turn has come.
    outgoing.socket.write(rawHead(103, headers), 'latin1')
  }
}

function rawHead(status: number, headers: HeaderList): string {
  let head = `HTTP/1.1 ${status} ${STATUS_CODES[status]}\r\n`
  forEachHeader(headers, (name, value) => {
    head += `${name}: ${value}\r\n`
  })
  return `${head}\r\n`
}

function lengthOf({ status, body, length }: Reply, hasBody: boolean): number | undefined {
  if (status === RESET_CONTENT) return 0
  if (body instanceof Buffer) return body.length
  return body || !hasBody ? length : 0
}

function pump(body: Readable, length: number | undefined, outgoing: Outgoing, delivery: Delivery): void {
  const response = outgoing as ServerResponse
  let stall: NodeJS.Timeout | undefined
  // Not flushHeaders(), which would write the head's bytes as UTF-8 text.
  if (body.readableLength === 0 && !('stream' in outgoing)) response.write(Buffer.alloc(0))

  body.on('data', (chunk: Buffer) => {
    delivery.bytes += chunk.length
    delivery.onChunk?.(chunk)
    if (response.write(chunk)) return
    body.pause()
    stall ??= setTimeout(() => body.isPaused() && abort(outgoing), STALLED_CLIENT_MS)
    stall.refresh()
  })
  response.on('drain', () => body.resume())
  let isClosed = false
  response.once('close', () => {
    isClosed = true
    clearTimeout(stall)
    body.destroy()
  })
  finished(body, (error) => {
    if (isClosed) return
    const fault =
      error ?? (length !== undefined && delivery.bytes !== length && new Error('its length changed'))
    if (!fault) return void response.end()
    delivery.onBroken(fault)
    abort(outgoing)
  })
}

/** Ends a response so that no client can mistake it for a complete one. */
export function abort(outgoing: Outgoing): void {
  if ('stream' in outgoing) {
    outgoing.destroy(new Error('aborted'))
    return
  }
  const { socket } = outgoing
  // In HTTP/1.0 a normal close marks the end of a body, so only a reset shows that it is incomplete.
  if (outgoing.req.httpVersion === '1.0' && socket && !('encrypted' in socket)) socket.resetAndDestroy()
  else if (socket) socket.uncork()
  outgoing.destroy()
}

function join(client: Duplex, backend: Duplex, { status, headers }: Reply): void {
  client.write(rawHead(status, headers), 'latin1')
  for (const [from, to] of [
    [client, backend],
    [backend, client],
  ] as const) {
    from.pipe(to)
    // Data that `from` has sent still reaches `to`, but `to` must not keep the tunnel open by itself.
    finished(from, { writable: false }, (error) => {
      if (error) to.destroy()
      else finished(to, { readable: false }, () => setTimeout(() => to.destroy(), HALF_CLOSED_MS).unref())
    })
    from.once('close', () => from.readableEnded || to.destroy())
  }
}

function toHttp2Headers(headers: HeaderList): OutgoingHttpHeaders {
  const record: Record<string, string | string[]> = Object.create(null)
  forEachHeader(headers, (name, value) => {
    const key = name.toLowerCase()
    const earlier = record[key]
    // Node refuses a list for the headers that it knows to be single.
    if (key === 'set-cookie') record[key] = [...(earlier ?? []), value]
    else record[key] = earlier === undefined ? value : `${earlier}, ${value}`
  })
  return record
}
