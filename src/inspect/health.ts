import { textReply } from '../http/reply.js'
import type { Extension } from '../server/site.js'

/** Answers a balancer's checks. It comes before the rules, so no password keeps the balancer out. */
export function healthEndpoint(path: string, closing: AbortSignal): Extension {
  return ({ request }) => {
    if (request.url.path !== path) return undefined
    request.handler = 'health'
    const reply = closing.aborted ? textReply(503, 'draining\n') : textReply(200, 'ok\n')
    reply.headers.push('Cache-Control', 'no-store')
    return Promise.resolve(reply)
  }
}
