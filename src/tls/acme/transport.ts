import { once } from 'node:events'
import type { IncomingHttpHeaders, IncomingMessage } from 'node:http'
import { request } from 'node:https'

const SILENCE_MS = 30_000
const MAX_REPLY_BYTES = 1024 * 1024

export interface AcmeRequest {
  method: 'GET' | 'HEAD' | 'POST'
  url: string
  body?: string
}

export interface AcmeReply {
  url: string
  status: number
  headers: IncomingHttpHeaders
  text: string
  /** The pause that the reply asks for, or 0. */
  retryAfterMs: number
}

/** Sends one request, on a connection of its own. Rejects only if no whole reply arrives. */
export async function exchange(
  { method, url, body }: AcmeRequest,
  ca: string | undefined,
  signal: AbortSignal,
): Promise<AcmeReply> {
  const headers = { 'User-Agent': 'rouse', ...(body && { 'Content-Type': 'application/jose+json' }) }
  const outgoing = request(url, { method, headers, ca, signal, agent: false, timeout: SILENCE_MS })
  outgoing.on('timeout', () => outgoing.destroy(new Error('no answer'))).on('error', () => {})
  const [incoming] = (await once(outgoing.end(body), 'response')) as [IncomingMessage]
  let text = ''
  for await (const chunk of incoming.setEncoding('utf8')) {
    text += chunk
    if (text.length > MAX_REPLY_BYTES) throw new Error('the reply is over 1 MiB')
  }
  const retryAfterMs = parseRetryAfter(incoming.headers['retry-after'])
  return { url, status: incoming.statusCode ?? 0, headers: incoming.headers, text, retryAfterMs }
}

/** Retry-After holds seconds or a date. */
function parseRetryAfter(header = ''): number {
  return /^\d+$/.test(header) ? Number(header) * 1000 : Math.max(0, Date.parse(header) - Date.now()) || 0
}
