import { join } from 'node:path'
import type { Context, MiddlewareHandler } from 'hono'
import { RequestContext } from '../context.js'
import { statNow } from '../disk/snapshot.js'
import { RequestBody } from '../http/body/request-body.js'
import { discard, whenSpent } from '../http/reply.js'
import { type Peer, SiteRequest } from '../http/request.js'
import { bodyOf, toResponse } from '../http/web.js'
import type { App } from './app.js'
import type { InFlight } from './in-flight.js'
import { type Incoming, peerOf } from './node-request.js'
import { logRequest } from './respond.js'

const UNKNOWN_PEER: Peer = { address: '', port: 0, localAddress: '', localPort: 0 }

/** Serves the site inside someone else's Hono app. */
export function createMiddleware(currentApp: () => App, inFlight: InFlight): MiddlewareHandler {
  return async (hono, next) => {
    const app = currentApp()
    const { site } = app.pipeline
    const request = fromHono(hono)
    request.mountDepth = mountDepth(hono, site.config.root)
    const context = new RequestContext(request, site, { bindings: hono.env, isEmbedded: true })
    const { signal } = hono.req.raw
    signal.addEventListener('abort', () => request.markGone())
    const leave = inFlight.enter()
    const finish = (): void => {
      request.body?.dispose()
      leave()
    }

    // Plugins replace `request.body`, so keep the original.
    const { body } = request
    const reply = await app.answer(context, async () => hono.req.raw)
    body?.silence.stop()
    if (!reply) {
      finish()
      return next()
    }
    whenSpent(reply, finish)
    if (reply.abort) hono.env?.outgoing?.destroy()
    if (signal.aborted) discard(reply)
    else signal.addEventListener('abort', () => discard(reply))
    logRequest(context, reply.status, reply.body instanceof Buffer ? reply.body.length : (reply.length ?? 0))
    return toResponse(reply, request.sent.method === 'HEAD')
  }
}

/** Under `/tools/*`, the root stands for `/tools/`, unless it has a folder `tools` of its own. */
function mountDepth({ req }: Context, root: string): number {
  const { routePath } = req
  const segments = routePath.endsWith('/*') ? routePath.split('/').slice(1, -1) : []
  return statNow(join(root, ...segments))?.isDirectory() ? 0 : segments.length
}

function fromHono(hono: Context): SiteRequest {
  const { raw } = hono.req
  const url = new URL(raw.url)
  const incoming: Incoming | undefined = hono.env?.incoming
  const request = new SiteRequest({
    method: raw.method,
    target: url.pathname + url.search,
    httpVersion: incoming?.httpVersion ?? '1.1',
    host: url.host,
    headers: [...raw.headers].flat(),
    peer: incoming ? peerOf(incoming.socket) : UNKNOWN_PEER,
  })
  request.scheme = url.protocol.slice(0, -1)
  const declared = raw.headers.get('content-length')
  const isBodyless = raw.method === 'GET' || raw.method === 'HEAD' || declared === '0'
  if (!isBodyless) request.body = new RequestBody(declared ? Number(declared) : undefined, () => bodyOf(hono))
  return request
}
