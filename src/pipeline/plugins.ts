import { statSync } from 'node:fs'
import { pathToFileURL } from 'node:url'
import type { MiddlewareHandler } from 'hono'
import { Hono } from 'hono/tiny'
import { pathInConfig } from '../config/paths.js'
import type { Config } from '../config/schema/schema.js'
import { ConfigError } from '../config/validate.js'
import { othersCanWrite } from '../disk/ownership.js'
import { errorMessage, Failure, toFailure } from '../failure.js'
import { RequestBody } from '../http/body/request-body.js'
import { forEachHeader } from '../http/headers.js'
import { discard, type Reply, whenSpent } from '../http/reply.js'
import type { SiteRequest } from '../http/request.js'
import { encodePath } from '../http/url-path.js'
import { bodyOf, fromResponse, toResponse, toWebStream } from '../http/web.js'
import { BackendError } from '../protocols/backend-error.js'

type Next = () => Promise<Reply | undefined>

/** Runs a request through the plugins, with the rest of the site as their `next()`. */
export type PluginChain = (
  request: SiteRequest,
  bindings: object | undefined,
  next: Next,
) => Promise<Reply | undefined>

/** A placeholder status for what a web Response cannot express: a tunnel, an abort, or no answer. */
const PLACEHOLDER_STATUS = 299

export async function loadPlugins(config: Config): Promise<PluginChain> {
  const app = new Hono<{ Bindings: { finish: MiddlewareHandler } }>()
  for (const name of config.plugins) app.use(...(await importPlugin(pathInConfig(config, name), name)))
  app.use((hono, next) => hono.env.finish(hono, next))
  app.onError((error) => {
    if ('getResponse' in error) return error.getResponse()
    throw error
  })

  return async (request, bindings, next) => {
    const raw = toRequest(request)
    const sentHeaders = String([...raw.headers])
    let inner: { reply: Reply | undefined; response: Response } | undefined
    const finish: MiddlewareHandler = async (hono) => {
      const { headers } = hono.req.raw
      if (String([...headers]) !== sentHeaders) request.headers = [...headers].flat()
      const { body } = request
      if (body) {
        request.body = new RequestBody(body.length, () => bodyOf(hono))
        request.body.silence.source = body.silence
      }
      const reply = await next()
      const fits = reply && !reply.tunnel && !reply.abort
      const response = fits
        ? toResponse(reply, request.method === 'HEAD')
        : new Response(null, { status: PLACEHOLDER_STATUS })
      inner = { reply, response }
      return response
    }
    const dropInner = (): void => inner?.reply && discard(inner.reply)
    try {
      const response = await app.fetch(raw, { ...bindings, finish })
      if (inner?.response.status === PLACEHOLDER_STATUS && response.status === PLACEHOLDER_STATUS)
        return inner.reply
      const reply = fromResponse(response, response.body === (inner?.response.body ?? null))
      // A plugin may have put another body in its place and left it unread.
      whenSpent(reply, dropInner)
      return reply
    } catch (error) {
      dropInner()
      throw error
    }
  }
}

async function importPlugin(path: string, name: string): Promise<MiddlewareHandler[]> {
  let exported: unknown[]
  try {
    const stats = statSync(path)
    if (othersCanWrite(stats))
      throw new Error('Rouse runs as root and another user can write it. Give it to root.')
    // The query makes Node load it afresh if it has changed since the last config.
    exported = [(await import(`${pathToFileURL(path)}?saved=${stats.mtimeMs}`)).default].flat()
  } catch (error) {
    throw new ConfigError(`Cannot load the plugin ${name}: ${errorMessage(error)}`)
  }
  if (exported.every((item) => typeof item === 'function'))
    return (exported as MiddlewareHandler[]).map((middleware) => withNamedErrors(middleware, name))
  throw new ConfigError(
    `The plugin ${name} must have Hono middleware, or a list of it, as its default export.`,
  )
}

/** Hono's own errors would not say which plugin is at fault. */
function withNamedErrors(middleware: MiddlewareHandler, name: string): MiddlewareHandler {
  return async (hono, next) => {
    try {
      const response = await middleware(hono, next)
      if (response || hono.finalized) return response
    } catch (error) {
      if (
        error instanceof Failure ||
        error instanceof BackendError ||
        (error instanceof Error && 'getResponse' in error)
      )
        throw error
      throw new Failure(
        'internal',
        `The plugin ${name} failed: ${errorMessage(error)}`,
        toFailure(error).details,
      )
    }
    throw new Failure('internal', `The plugin ${name} neither returned a response nor awaited next().`)
  }
}

/** Plugins see the normalised path, so that a check on it cannot be sidestepped by encoding. */
function toRequest({ scheme, sent, url, method, headers: list, body }: SiteRequest): Request {
  const origin = URL.parse(`${scheme}://${sent.host}`)?.origin
  if (!origin || method === 'TRACE')
    throw new Failure('bad-request', `A plugin cannot take ${method} for the host ${sent.host}.`)
  const headers = new Headers()
  forEachHeader(list, (name, value) => headers.append(name, value))
  const hasBody = body && method !== 'GET' && method !== 'HEAD'
  const init = { method, headers, body: hasBody ? toWebStream(body.chunks()) : null, duplex: 'half' as const }
  return new Request(origin + encodePath(url.path) + url.search, init)
}
