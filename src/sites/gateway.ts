import type { RequestContext } from '../context.js'
import { Failure, toFailure } from '../failure.js'
import type { RouseServer } from '../front/server.js'
import { isDeveloper } from '../http/developer.js'
import type { Reply } from '../http/reply.js'
import { guardRequest } from '../pipeline/guards.js'
import { failureReply } from '../pipeline/pages/failure.js'
import { runEntrySteps } from '../pipeline/steps.js'
import { applyForwardedHeaders } from '../pipeline/trusted-proxies.js'
import { nearest } from '../text/nearest.js'
import type { HostedSite } from './hosted-site.js'
import { SitePages } from './pages/pages.js'
import { Sites } from './sites.js'

/** Answers the requests of a front server, in place of the pipeline. It serves no file itself. */
export class Gateway {
  readonly sites: Sites
  readonly pages: SitePages

  constructor(server: RouseServer) {
    this.sites = server.supervisor.fleet(Sites)
    this.sites.publicPort = () => server.port
    this.pages = new SitePages(this.sites)
  }

  /** Whether the host is a site's. Such a site also answers the paths that are Rouse's own, such as the dashboard. */
  isForSite({ request }: RequestContext): boolean {
    try {
      return this.sites.find(request.hostname) !== undefined
    } catch {
      // The disk cannot be read. `answer` meets the same error, and reports it.
      return true
    }
  }

  /** Never rejects. */
  async answer(context: RequestContext): Promise<Reply | undefined> {
    const { request, isEmbedded } = context
    try {
      const hosted = this.sites.find(request.hostname)
      if (hosted) return await this.#answerSite(context, hosted)
      if (isEmbedded) return undefined
      runEntrySteps(context)
      return this.pages.frontPageFor(context) ?? (await this.#answerOwnHost(context))
    } catch (error) {
      return answerFailure(context, error)
    }
  }

  #answerSite(context: RequestContext, site: HostedSite): Reply | Promise<Reply> {
    const { request } = context
    context.answeredBy = site.name
    applyForwardedHeaders(context)
    // A site's process has guards of its own. A port has only the front server's.
    if (site.entry.port) guardRequest(request, { ...context.site.config, allowHosts: ['*'] })
    else request.onEarlyHints = context.sendEarlyHints
    if (context.site.config.production) return site.forward(request)
    return this.pages.answer(context, site, () =>
      site.forward(request).catch((error) => answerFailure(context, error)),
    )
  }

  /** A host that is no site, such as `localhost`. */
  async #answerOwnHost({ request: { hostname } }: RequestContext): Promise<Reply> {
    const [near] = nearest(
      hostname,
      this.sites.list().flatMap(({ entry }) => entry.hosts),
    )
    throw new Failure('not-found', `No site has the host ${hostname}.`, {
      fix: near ? `Did you mean ${near}?` : 'Create its folder, or add it to `sites` in the config.',
    })
  }
}

/** The usual error reply is not used, because it would look for an error page in the sites' folders. */
function answerFailure(context: RequestContext, error: unknown): Reply {
  context.failure = toFailure(error)
  context.report(context.failure)
  return failureReply(context.failure, context, isDeveloper(context.request, context.site.config))
}
