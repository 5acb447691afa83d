import { type ServerResponse, STATUS_CODES } from 'node:http'
import type { Duplex } from 'node:stream'
import { errorCode, Failure } from '../failure.js'

const LINGER_MS = 2000

/** Answers a request that Node's parser rejected. Node's own answer would give a status but no reason. */
export function refuseUnreadable(error: Error, socket: Duplex, report: (failure: Failure) => void): void {
  // Node reports another error for each further chunk of a rejected request.
  if (socket.writableEnded) return
  const failure = describe(error)
  // Node has no public API for the response that a socket is sending.
  const { _httpMessage: response } = socket as Duplex & { _httpMessage?: ServerResponse }
  if (failure && socket.writable && !response?.headersSent) {
    // Under TLS, destroying the socket now would drop the answer unsent.
    socket.end(toRawResponse(failure))
    setTimeout(() => socket.destroy(), LINGER_MS).unref()
    // The client could still finish its headers and have the request run, so the socket is destroyed.
    // This is not logged, because browsers open connections that they never use.
    if (failure.code === 'slow-headers') socket.once('finish', () => socket.destroy())
    else report(failure)
  } else {
    socket.destroy()
  }
}

/** Undefined if the connection itself broke, so that nobody is left to tell. */
function describe(error: Error & { reason?: string }): Failure | undefined {
  const code = errorCode(error)
  if (code === 'ERR_HTTP_REQUEST_TIMEOUT') return new Failure('slow-headers', 'The headers took too long.')
  if (code === 'HPE_HEADER_OVERFLOW') {
    return new Failure('headers-too-large', 'The headers of a request are over 64 KiB.', {
      fix: 'Cookies are the usual cause: clear those for this host.',
    })
  }
  if (!code?.startsWith('HPE_') || code === 'HPE_INVALID_EOF_STATE') return undefined
  const fix =
    code === 'HPE_INVALID_METHOD' ? 'If it was meant as HTTPS, use http:// for this port.' : undefined
  return new Failure('bad-request', `A request is not valid HTTP (${error.reason}).`, { fix })
}

/** A whole response, for a socket that has no request to answer. */
export function toRawResponse({ status, message, details: { fix } }: Failure): string {
  const title = `${status} ${STATUS_CODES[status]}`
  const body = `${title}\n\n${message}\n${fix ? `${fix}\n` : ''}`
  const headers = `Connection: close\r\nContent-Type: text/plain\r\nContent-Length: ${Buffer.byteLength(body)}`
  return `HTTP/1.1 ${title}\r\n${headers}\r\n\r\n${body}`
}
