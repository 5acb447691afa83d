import type { Settings } from '../../config/schema/rule-settings.js'
import type { Step } from '../../context.js'
import { Failure } from '../../failure.js'
import type { SiteRequest } from '../../http/request.js'
import { RateCounter } from '../protection/rate-counter.js'

export function rateLimit({ requests, per }: Settings<'rateLimit'>, _: unknown, name: string): Step {
  const counter = new RateCounter(requests, per)
  // A local redirect runs the rule again for the same request.
  const counted = new WeakSet<SiteRequest>()
  return ({ request }) => {
    if (counted.has(request)) return undefined
    const wait = counter.spend(request.client, performance.now())
    if (wait > 0) throw Failure.byRule(429, name, { retryAfter: Math.ceil(wait / 1000) })
    counted.add(request)
    return undefined
  }
}
