import type { Settings } from '../../config/schema/rule-settings.js'
import type { Step } from '../../context.js'
import { Failure } from '../../failure.js'
import { NO_ANSWER, redirectReply } from '../../http/reply.js'
import { errorPages, isRefused } from '../state.js'
import { deferredTemplate, forMediaType } from '../text/template.js'
import { pathTemplate, urlTemplate } from '../text/url-template.js'
import { headerListTemplate } from './headers.js'

// The actions that answer by themselves, and the one that names pages for their errors.

export function respond({ status, body, headers }: Settings<'respond'>, _: unknown, name: string): Step {
  const declaredType = Object.entries(headers).find(
    ([header]) => header.toLowerCase() === 'content-type',
  )?.[1][0]
  const fillHeaders = headerListTemplate(headers)
  const readBody = deferredTemplate(body ?? '')
  const escapeValue = forMediaType(declaredType ?? '')
  const defaults = body === undefined || declaredType ? [] : ['Content-Type', 'text/plain; charset=utf-8']
  const isBareError = status >= 400 && body === undefined && Object.keys(headers).length === 0
  return (context) => {
    if (isBareError) throw Failure.byRule(status, name)
    if (status >= 400) isRefused.set(context, true)
    const fillBody = readBody(context)
    return {
      status,
      headers: [...defaults, ...fillHeaders(context)],
      body: Buffer.from(fillBody(escapeValue)),
      source: { name, textWith: (embed) => fillBody((...value) => embed(escapeValue(...value))) },
    }
  }
}

export function redirect({ to, status }: Settings<'redirect'>): Step {
  const location = urlTemplate(to)
  // `/new?{query}` leaves a bare question mark when there is no query.
  return (context) => redirectReply(status, location(context).replace(/\?$/, ''))
}

export function abort(): Step {
  return () => ({ status: NO_ANSWER, headers: [], body: null, abort: true })
}

export function errors(pages: Settings<'errors'>): Step {
  const templates = Object.entries(pages).map(([status, page]) => [status, pathTemplate(page)] as const)
  return (context) => {
    const filled = templates.map(([status, page]) => [status, page(context)])
    errorPages.set(context, { ...errorPages.get(context), ...Object.fromEntries(filled) })
  }
}
