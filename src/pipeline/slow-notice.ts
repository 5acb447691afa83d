import type { RequestContext } from '../context.js'

const SLOW_MS = 60_000

/**
 * In development `readTimeout` is long enough for a breakpoint, so slow backends are logged. Clear the timer when the
 * answer comes.
 */
export function noticeIfSlow(context: RequestContext): NodeJS.Timeout | undefined {
  return context.site.config.production ? undefined : setTimeout(tell, SLOW_MS, context).unref()
}

function tell({ request, answeredBy, site }: RequestContext): void {
  if (answeredBy === undefined) return
  const { method, target } = request.sent
  const message = `${answeredBy} is slow: ${method} ${target} has had no answer for a minute. Rouse waits until readTimeout.`
  site.events.emit('notice', { level: 'warn', message })
}
