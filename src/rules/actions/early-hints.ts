import type { Settings } from '../../config/schema/rule-settings.js'
import type { Step } from '../../context.js'
import { filterHeaders, getHeader, type HeaderList } from '../../http/headers.js'
import type { SiteRequest } from '../../http/request.js'

/** All that browsers act on in a 103. The policy limits what the links may load. */
const HINTING = ['link', 'content-security-policy', 'referrer-policy']

export function earlyHints(settings: Settings<'earlyHints'>): Step {
  const links = Array.isArray(settings) ? settings.flatMap((link) => ['Link', link]) : []
  // A local redirect runs the rule again for the same request.
  const hinted = new WeakSet<SiteRequest>()
  return ({ request, sendEarlyHints }) => {
    if (!sendEarlyHints || !understandsHints(request)) return undefined
    const passOn = (headers: HeaderList): void => {
      if (getHeader(headers, 'link')) sendEarlyHints(filterHeaders(headers, (name) => HINTING.includes(name)))
    }
    request.onEarlyHints = settings ? passOn : undefined
    if (!hinted.has(request)) passOn(links)
    hinted.add(request)
    return undefined
  }
}

/** Many HTTP/1.1 clients take a 103 for the final reply (RFC 8297, section 3). */
function understandsHints({ sent: { httpVersion, headers, upgrade } }: SiteRequest): boolean {
  if (httpVersion === '2.0') return true
  return httpVersion === '1.1' && !upgrade && getHeader(headers, 'sec-fetch-mode') === 'navigate'
}
