import type { Settings } from '../../config/rule-settings.js'
import { forwardedHeaders } from '../../transport/forwarding.js'
import { exchange } from '../../transport/http/exchange.js'
import { exchangeWith } from '../../transport/program.js'
import { Balancer } from '../upstreams/balancer.js'
import { watchHealth } from '../upstreams/health.js'
import type { Action, RuleContext } from '../visit.js'

export function proxy(settings: Settings<'proxy'>, context: RuleContext): Action {
  const { health, readTimeout = context.config.readTimeout } = settings
  const balancer = new Balancer(settings, context)
  // A service of ours needs no asking: we know whether it runs.
  for (const upstream of balancer.upstreams)
    if (health && !upstream.service) void watchHealth(upstream, health, context)

  return async (visit) => {
    const refusal = visit.isRewritten ? await visit.site.rules?.protect(visit) : undefined
    if (refusal) return refusal
    const { request } = visit
    const call = {
      target: request.url.rawPath + request.url.search,
      headers: forwardedHeaders(request),
      readTimeout,
    }
    return balancer.send(visit, {
      toAddress: ({ pool }) => exchange(pool, request, call),
      toInstance: (instance) => exchangeWith(instance, request, call),
    })
  }
}
