import type { Handler } from 'hono'
import { Hono } from 'hono/tiny'
import type { RequestContext } from '../context.js'
import type { Reply } from '../http/reply.js'
import type { SiteRequest } from '../http/request.js'
import { replyOf } from '../http/web.js'
import { type OwnRoute, ownRoutes } from '../pipeline/own-routes.js'
import { type Pipeline, refuse } from '../pipeline/pipeline.js'
import { type EntryStep, runEntrySteps } from '../pipeline/steps.js'

export interface AppEnv {
  Bindings: {
    context: RequestContext
    /** Sends a Reply straight to the client, bypassing Hono. The route must return this function's result. */
    send(reply: Promise<Reply | undefined>): Response
  }
}

/** Watches one request until its last byte is sent, and changes nothing. */
export interface RequestRecorder {
  answered(reply: Reply): void
  /** A chunk of the reply. */
  onChunk: (chunk: Buffer) => void
  ended(status: number): void
}

/** What the health check, metrics and development tools add to a server, under one config. */
export interface Tools {
  routes: Partial<Record<OwnRoute['kind'], Handler<AppEnv>>>
  /** These run for each request to the site, before the plugins. Live reload adds its filter in one. */
  steps: EntryStep[]
  record?: (context: RequestContext) => RequestRecorder
  gateway?: Gateway
}

/** On a server of several sites, this answers in place of the pipeline. */
export interface Gateway {
  isForSite(context: RequestContext): boolean
  answer: Pipeline['answer']
}

/** Sends a request for one of Rouse's own routes to Hono, and any other request straight to the pipeline. */
export class App {
  readonly record: Tools['record']
  readonly #hono = createRouter()
  readonly #ownRoutes: OwnRoute[]
  readonly #gateway: Gateway | undefined

  constructor(
    readonly pipeline: Pipeline,
    { routes, record, gateway }: Tools,
  ) {
    this.record = record
    this.#gateway = gateway
    this.#ownRoutes = ownRoutes(pipeline.site.config)
    for (const { kind, pattern, fits } of this.#ownRoutes) {
      this.#hono.all(pattern, (hono, next) => {
        const handler = fits(hono.req.path) && routes[kind]
        if (!handler) return next()
        runEntrySteps(hono.env.context)
        return handler(hono, next)
      })
    }
    this.#hono.all('*', ({ env }) => env.send(this.#answerForSite(env.context)))
    this.#hono.onError((error, { env }) => env.send(refuse(env.context, error)))
  }

  /**
   * Never rejects. For a path that is not one of our own, the web Request is not made: the site has
   * no use for it, and it would cost a small reply a tenth of its time.
   */
  answer(
    context: RequestContext,
    webRequest: () => Promise<Request | undefined>,
  ): Promise<Reply | undefined> {
    const path = pathOf(context.request)
    return this.#ownRoutes.some(({ fits }) => fits(path)) && !this.#gateway?.isForSite(context)
      ? this.#dispatch(context, webRequest).catch((error) => refuse(context, error))
      : this.#answerForSite(context)
  }

  #answerForSite(context: RequestContext): Promise<Reply | undefined> {
    return (this.#gateway ?? this.pipeline).answer(context)
  }

  async #dispatch(
    context: RequestContext,
    webRequest: () => Promise<Request | undefined>,
  ): Promise<Reply | undefined> {
    const request = await webRequest()
    if (!request) return this.#answerForSite(context)
    let sent: Promise<Reply | undefined> | undefined
    const send = (reply: Promise<Reply | undefined>): Response => {
      sent = reply
      return new Response()
    }
    const response = await this.#hono.fetch(request, { context, send })
    return sent ?? replyOf(response)
  }
}

/**
 * Routes match the decoded and normalised path, as the site does, so that the two never disagree about an encoded URL.
 */
export function createRouter(): Hono<AppEnv> {
  return new Hono<AppEnv>({ getPath: (_, options) => pathOf(options?.env?.context.request as SiteRequest) })
}

function pathOf(request: SiteRequest): string {
  try {
    return request.url.path
  } catch {
    // The path cannot be parsed. The pipeline will hit the same error, and answer with 400.
    return request.sent.target
  }
}
