import { once } from 'node:events'
import http, { type IncomingMessage } from 'node:http'
import https from 'node:https'
import { errorMessage, Failure } from '../../failure.js'
import { withoutHeaders } from '../../http/headers.js'
import type { Peer } from '../../http/request.js'
import { formatSize } from '../../text/units.js'
import { MAX_REQUEST_BYTES, type Recording } from './recording.js'

/** For the whole exchange. An event stream would never end. */
const TIME_LIMIT_MS = 60_000
const REPLACED_HEADERS = ['host', 'connection', 'keep-alive', 'content-length', 'transfer-encoding', 'expect']

export function whyNoReplay({ sent, requestBody, hasWholeRequest }: Recording): string | undefined {
  if (sent.upgrade) return 'A request that switches protocols cannot be replayed.'
  if (requestBody?.isCut)
    return `Its body is over ${formatSize(MAX_REQUEST_BYTES)}, so only the start was kept.`
  return hasWholeRequest ? undefined : 'Its body was not read to the end, so it was not kept whole.'
}

/**
 * Sends a request again, to the very socket at which the dashboard reached us: nothing in the request has a say in where
 * it goes. Resolves at the head of the reply, to the port that it was sent from.
 */
export async function replay(recording: Recording, { localAddress, localPort, tls }: Peer): Promise<number> {
  const refusal = whyNoReplay(recording)
  if (refusal) throw new Failure('bad-request', refusal)
  const { method, target, host, headers } = recording.sent
  const body = recording.requestBody?.bytes
  const length =
    body || !['GET', 'HEAD'].includes(method) ? ['Content-Length', String(body?.length ?? 0)] : []
  try {
    const request = (tls ? https : http).request({
      host: localAddress,
      port: localPort,
      method,
      path: target,
      headers: ['Host', host, ...withoutHeaders(headers, ...REPLACED_HEADERS), ...length],
      agent: false,
      // The other end is this process.
      rejectUnauthorized: false,
      signal: AbortSignal.timeout(TIME_LIMIT_MS),
    })
    const [response] = (await once(request.on('error', () => {}).end(body), 'response')) as [IncomingMessage]
    response.on('error', () => {}).resume()
    return response.socket.localPort ?? 0
  } catch (error) {
    throw new Failure('unreachable', `The replay got no answer: ${errorMessage(error)}`)
  }
}
