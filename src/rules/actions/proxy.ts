import type { Settings } from '../../config/schema/rule-settings.js'
import type { Step } from '../../context.js'
import { exchangeWith } from '../../protocols/ask-process.js'
import { forwardedHeaders } from '../../protocols/forwarding.js'
import { exchange } from '../../protocols/http/client.js'
import type { RuleSetup } from '../action.js'
import { Balancer } from '../upstreams/balancer.js'
import { watchHealth } from '../upstreams/health.js'
import { upstreamTls } from '../upstreams/upstream-tls.js'

export function proxy(settings: Settings<'proxy'>, setup: RuleSetup, name: string): Step {
  const { health, readTimeout = setup.config.readTimeout } = settings
  const balancer = new Balancer(settings, setup, upstreamTls(settings.tls, setup, `${name}.tls`))
  // Rouse's own services need no health check, because Rouse knows whether they are running.
  for (const upstream of balancer.upstreams)
    if (health && !upstream.service) void watchHealth(upstream, health, setup)

  return async (context) => {
    const { request } = context
    const call = {
      target: request.url.rawPath + request.url.search,
      headers: forwardedHeaders(request),
      readTimeout,
    }
    return balancer.send(context, {
      toAddress: ({ pool }) => exchange(pool, request, call),
      toInstance: (instance) => exchangeWith(instance, request, call),
    })
  }
}
