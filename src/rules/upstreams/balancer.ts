import type { Settings } from '../../config/schema/rule-settings.js'
import type { RequestContext } from '../../context.js'
import { Failure } from '../../failure.js'
import type { Reply } from '../../http/reply.js'
import { whenSpent } from '../../http/reply.js'
import type { SiteRequest } from '../../http/request.js'
import type { Instance } from '../../process/lifecycle/instance.js'
import { askProcess } from '../../protocols/ask-process.js'
import { BackendError, backendFailure } from '../../protocols/backend-error.js'
import { mayRepeat } from '../../protocols/http/client.js'
import type { RuleSetup } from '../action.js'
import { POLICIES, type Policy } from './policies.js'
import { StickyCookie } from './sticky-cookie.js'
import { Upstream } from './upstream.js'
import type { Handshake } from './upstream-tls.js'

export interface Sender {
  toAddress(upstream: Upstream): Promise<Reply>
  toInstance(instance: Instance): Promise<Reply>
}

/** Spreads requests over upstreams, and tries another when that can do no harm. */
export class Balancer {
  readonly upstreams: Upstream[]
  readonly #policy: Policy
  readonly #cookie: StickyCookie | undefined
  #turn = 0

  constructor(
    { to, balance, connectTimeout }: Settings<'proxy' | 'fastcgi'>,
    setup: RuleSetup,
    handshake?: Handshake,
  ) {
    this.upstreams = to.map((address) => new Upstream(address, connectTimeout, setup, handshake))
    this.#policy = POLICIES[balance]
    this.#cookie = balance === 'cookie' ? new StickyCookie(this.upstreams) : undefined
  }

  async send(context: RequestContext, sender: Sender): Promise<Reply> {
    const { request, site, disk } = context
    let failure: Failure | undefined
    for (const upstream of this.#candidates(request)) {
      context.answeredBy = upstream.name
      upstream.load++
      try {
        const reply = await (upstream.service
          ? askProcess(site.services.get(upstream.service), request, disk, sender.toInstance)
          : sender.toAddress(upstream))
        upstream.answered()
        whenSpent(reply, () => upstream.load--)
        return this.#cookie?.mark(reply, upstream, request) ?? reply
      } catch (error) {
        upstream.load--
        failure = backendFailure(error, upstream.name)
        if (this.upstreams.length > 1 && isUpstreamsFault(failure)) upstream.failed(failure)
        if (!mayFailOver(error, request)) break
      }
    }
    throw (
      failure ??
      new Failure('busy', 'No upstream passes its health check.', {
        fix: `Check ${this.upstreams.map(({ name }) => name).join(', ')}, and the rule's health.path.`,
      })
    )
  }

  /** The healthy upstreams, in the order in which to try them. */
  #candidates(request: SiteRequest): Upstream[] {
    const healthy = this.upstreams.filter(({ isHealthy }) => isHealthy)
    if (healthy.length <= 1) return healthy
    const now = performance.now()
    // One failure must not end the sessions of all of an upstream's clients, so they stay with it while it answers.
    const named = this.#cookie?.upstreamOf(request)
    const own = healthy.filter((upstream) => upstream === named)
    const others = healthy.filter((upstream) => upstream !== named)
    const preferred = others.filter(({ avoidUntil }) => avoidUntil <= now)
    const ordered = this.#policy(preferred, own.length > 0 ? this.#turn : this.#turn++, request)
    return [...own, ...ordered, ...others.filter(({ avoidUntil }) => avoidUntil > now)]
  }
}

function isUpstreamsFault({ status }: Failure): boolean {
  return status >= 502 && status <= 504
}

/** A request goes to a second upstream if the first never ran it, or if running it twice does no harm. */
function mayFailOver(error: unknown, request: SiteRequest): boolean {
  if (request.gone || request.body?.replayable === false) return false
  if (error instanceof Failure)
    return (
      error.code === 'cannot-start' ||
      error.code === 'unreachable' ||
      (error.code === 'crashed' && mayRepeat(request))
    )
  if (!(error instanceof BackendError)) return false
  return (
    error.fault === 'unreachable' ||
    error.fault === 'overloaded' ||
    (error.fault === 'closed' && mayRepeat(request))
  )
}
