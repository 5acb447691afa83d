import type { IncomingMessage } from 'node:http'
import { Socket } from 'node:net'
import { RequestContext } from '../context.js'
import { toFailure } from '../failure.js'
import type { RequestBody } from '../http/body/request-body.js'
import { discard, type Reply } from '../http/reply.js'
import { backendFailure } from '../protocols/backend-error.js'
import type { App } from './app.js'
import type { InFlight } from './in-flight.js'
import { fromNodeRequest, type Incoming, type Outgoing } from './node-request.js'
import { abort, type Delivery, send, sendEarlyHints } from './send.js'

/** How long an unwanted body is read and dropped, so that its sender gets to see the answer. */
const LINGER_MS = 5000
const CLIENT_LEFT = 499

/** Replies are written straight to Node's response: a web Response would cost most of the speed. */
export async function respond(
  app: App,
  inFlight: InFlight,
  incoming: Incoming,
  outgoing: Outgoing,
): Promise<void> {
  const isUpgrade = (incoming as IncomingMessage & { upgrade?: boolean }).upgrade
  const request = fromNodeRequest(incoming, outgoing, isUpgrade ? incoming.headers.upgrade : undefined)
  const { body } = request
  const { site } = app.pipeline
  const context = new RequestContext(request, site, {
    bindings: { incoming, outgoing },
    sendEarlyHints:
      site.rules || site.config.sites ? (headers) => sendEarlyHints(headers, outgoing) : undefined,
  })
  const recorder = app.record?.(context)
  let status = CLIENT_LEFT
  const delivery: Delivery = {
    bytes: 0,
    onChunk: recorder?.onChunk,
    onBroken: (error) => context.report(backendFailure(error, context.answeredBy ?? 'The backend')),
  }

  inFlight.track(incoming, outgoing, () => {
    recorder?.ended(status)
    request.markGone()
    request.body?.dispose()
    if (body) discardRestOfBody(body, incoming)
    if (status !== 101) logRequest(context, status, delivery.bytes)
  })

  const webRequest = async (): Promise<Request | undefined> =>
    (await import('./web-request.js')).webRequestOf(incoming, outgoing)
  const reply = (await app.answer(context, webRequest)) as Reply
  // A developer will want to replay a request that failed before its body was read. Read the body now, if it has all
  // arrived.
  if (recorder && context.failure && body?.replayable && hasBodyArrived(incoming))
    await body.spool(request.clientKey).catch(() => {})
  body?.silence.stop()
  recorder?.answered(reply)
  try {
    if (request.gone) {
      discard(reply)
    } else if (reply.abort) {
      status = reply.status
      abort(outgoing)
    } else {
      status = reply.status
      const isLast = inFlight.isDraining || body?.silence.hasFired
      if (isLast && 'shouldKeepAlive' in outgoing) outgoing.shouldKeepAlive = false
      if (body && !incoming.complete && !('stream' in incoming)) closeOnlyAfterBody(incoming)
      send(reply, outgoing, request.sent.method === 'HEAD', delivery)
      if (status !== 101) return
      logRequest(context, status, 0)
      recorder?.ended(status)
    }
  } catch (error) {
    discard(reply)
    context.report(toFailure(error))
    abort(outgoing)
  }
}

export function logRequest(
  { request, site, isOwn, began, answeredBy }: RequestContext,
  status: number,
  bytes: number,
): void {
  if (isOwn || site.events.listenerCount('request') === 0) return
  const { method, target: url, httpVersion, host } = request.sent
  const { client, user } = request
  const durationMs = performance.now() - began
  site.events.emit('request', {
    method,
    url,
    httpVersion,
    host,
    client,
    user,
    status,
    bytes,
    durationMs,
    handler: answeredBy,
  })
}

/** Over HTTP/2, `complete` waits for the body to be read. */
function hasBodyArrived(incoming: Incoming): boolean {
  return 'stream' in incoming ? incoming.stream.state.remoteClose === 1 : incoming.complete
}

/**
 * After the last response Node closes the socket at once. With an unread body that sends a TCP reset, which can reach
 * the client before the answer.
 */
function closeOnlyAfterBody(incoming: IncomingMessage): void {
  const { socket } = incoming
  const close = (): void => Socket.prototype.destroySoon.call(socket)
  socket.destroySoon = () => {
    if (incoming.complete) return close()
    socket.end()
    incoming.once('end', close)
  }
}

function discardRestOfBody(body: RequestBody, incoming: Incoming): void {
  body.dispose()
  if (incoming.complete || incoming.destroyed || 'stream' in incoming) return
  const timer = setTimeout(() => incoming.socket.destroy(), LINGER_MS).unref()
  incoming.on('data', () => {}).once('end', () => clearTimeout(timer))
  incoming.resume()
}
