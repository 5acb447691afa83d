import type { Settings } from '../../config/schema/rule-settings.js'
import type { Step } from '../../context.js'
import { Failure } from '../../failure.js'
import type { SiteRequest } from '../../http/request.js'
import { Allowances } from '../protection/allowances.js'

export function rateLimit({ requests, per }: Settings<'rateLimit'>, _: unknown, name: string): Step {
  const allowances = new Allowances(requests, per)
  // A local redirect brings a request past the rule again.
  const counted = new WeakSet<SiteRequest>()
  return ({ request }) => {
    if (counted.has(request)) return undefined
    const wait = allowances.spend(request.client, performance.now())
    if (wait > 0) throw Failure.byRule(429, name, { retryAfter: Math.ceil(wait / 1000) })
    counted.add(request)
    return undefined
  }
}
