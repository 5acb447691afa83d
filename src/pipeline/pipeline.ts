import type { Config } from '../config/schema/schema.js'
import { type RequestContext, type Site, STAGE } from '../context.js'
import { nextSnapshot, Snapshot } from '../disk/snapshot.js'
import { Failure } from '../failure.js'
import { clientGone } from '../http/body/request-body.js'
import { discard, type Reply } from '../http/reply.js'
import type { Supervisor } from '../process/supervisor.js'
import type { Cors } from './cors.js'
import { followInternal } from './follow-internal.js'
import { errorReply } from './pages/error-reply.js'
import type { PluginChain } from './plugins.js'
import { createSite } from './site.js'
import { noticeIfSlow } from './slow-notice.js'
import { type EntryStep, runEntrySteps, runSteps } from './steps.js'

/** Runs requests through the plugins, the steps and the filters of one config, and turns failures into error pages. */
export class Pipeline {
  /** A site with no rules or plugins does not even load their code. */
  static async create(
    config: Config,
    supervisor: Supervisor,
    toolSteps: readonly EntryStep[],
  ): Promise<Pipeline> {
    const site = createSite(config, supervisor)
    const plugins =
      config.plugins.length > 0 ? await (await import('./plugins.js')).loadPlugins(config) : undefined
    if (config.rules.length > 0) site.rules = new (await import('../rules/rules.js')).Rules(site)
    const cors = config.cors.length > 0 ? new (await import('./cors.js')).Cors(config.cors) : undefined
    const pipeline = new Pipeline(site, toolSteps, plugins, cors)
    site.answerWithin = (context) => pipeline.#answer(context, [])
    return pipeline
  }

  private constructor(
    readonly site: Site,
    private readonly toolSteps: readonly EntryStep[],
    private readonly plugins: PluginChain | undefined,
    private readonly cors: Cors | undefined,
  ) {}

  /** Never rejects. An embedded request gets undefined in place of a 404, so that the app around Rouse can answer it. */
  answer(context: RequestContext): Promise<Reply | undefined> {
    const { cors } = this
    const answer = this.#answer(context, this.toolSteps)
    return cors ? answer.then((reply) => reply && cors.addHeaders(context.request, reply)) : answer
  }

  #answer(context: RequestContext, toolSteps: readonly EntryStep[]): Promise<Reply | undefined> {
    const { request, bindings, isEmbedded } = context
    const onError = (error: unknown): Promise<Reply | undefined> => refuse(context, error)
    try {
      runEntrySteps(context)
      if (this.cors?.isPreflight(request) && (!isEmbedded || hasFileFor(context)))
        return this.cors.answerPreflight(request).catch(onError)
      for (const step of toolSteps) step(context)
      return this.plugins?.(request, bindings, () => route(context)).catch(onError) ?? route(context, onError)
    } catch (error) {
      return onError(error)
    }
  }
}

/** The error reply for a request that failed outside the steps: in a guard, a plugin or a filter. */
export async function refuse(context: RequestContext, error: unknown): Promise<Reply | undefined> {
  return context.isEmbedded && !hasFileFor(context) ? undefined : errorReply(context, error)
}

/** Finds the answer and applies the filters to it. It rejects only if a filter fails. */
async function route(
  context: RequestContext,
  onFilterError?: (error: unknown) => Promise<Reply | undefined>,
): Promise<Reply | undefined> {
  const { request, isEmbedded } = context
  let slowNotice: NodeJS.Timeout | undefined
  let reply: Reply | undefined
  try {
    context.disk = await nextSnapshot()
    const answer = runSteps(context)
    if (answer instanceof Promise) {
      slowNotice = noticeIfSlow(context)
      reply = await answer
    } else reply = answer
    if (reply?.internal) reply = await followInternal(context, reply)
    if (!reply && isEmbedded) return undefined
    if (!reply) throw new Failure('not-found', `Nothing answers ${request.url.path}.`)
    if (context.hasFilters) {
      // The rules inside an `intercept` may turn templates on or off, so each stage is read when its turn comes.
      for (const filter of context.filters(STAGE.intercept)) reply = await filter(reply)
      for (const filter of context.filters(STAGE.templates)) reply = await filter(reply)
    }
  } catch (error) {
    const isBadRequest = error instanceof Failure && error.code === 'bad-request'
    if (isEmbedded && isBadRequest && !hasFileFor(context)) return undefined
    reply = await errorReply(context, error)
  } finally {
    clearTimeout(slowNotice)
  }
  return context.hasFilters && !reply.abort ? filtered(reply, context).catch(onFilterError) : reply
}

async function filtered(original: Reply, context: RequestContext): Promise<Reply> {
  let reply = original
  try {
    for (const filter of context.filters(STAGE.htaccess, STAGE.encode)) reply = await filter(reply)
    return reply
  } catch (error) {
    discard(reply)
    throw context.request.gone ? clientGone() : error
  }
}

/** Whether the URL is the site's. When Rouse is mounted in an app, its guards must not refuse the app's own URLs. */
function hasFileFor(context: RequestContext): boolean {
  try {
    context.disk = new Snapshot()
    const { backends, target } = context.lookUp()
    return backends.length > 0 || (target.type === 'folder' ? context.browse : target.type !== 'missing')
  } catch {
    return false
  }
}
