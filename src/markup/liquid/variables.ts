import { STATUS_CODES } from 'node:http'
import { parse as parseCookies } from 'hono/utils/cookie'
import type { RequestContext } from '../../context.js'
import { forEachHeader } from '../../http/headers.js'
import { fromBytes } from '../../text/bytes.js'

/** The global variables of every template and its includes. */
export function variablesOf({ request, sitePath, failure }: RequestContext): object {
  const headers: [string, string][] = []
  forEachHeader(request.headers, (name, value) => headers.push([name.toLowerCase(), fromBytes(value)]))
  const cookies = headers.flatMap(([name, value]) => (name === 'cookie' ? value : []))
  return {
    now: new Date(),
    request: {
      method: request.sent.method,
      host: request.hostname,
      path: sitePath,
      query: firstOfEach([...new URLSearchParams(fromBytes(request.url.search))]),
      headers: firstOfEach(headers),
      cookies: parseCookies(cookies.join('; ')),
      user: request.user,
    },
    // The error's cause is left out, because visitors see this page too.
    error: failure && { status: failure.status, text: STATUS_CODES[failure.status] },
  }
}

function firstOfEach(pairs: [string, string][]): Record<string, string> {
  return Object.fromEntries(pairs.toReversed())
}
