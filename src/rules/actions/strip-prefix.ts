import type { Settings } from '../../config/rule-settings.js'
import { splitRawPath } from '../../http/url-path.js'
import { prefixRedirect } from '../../transport/script.js'
import { type Action, STAGE } from '../visit.js'

export function stripPrefix(path: Settings<'stripPrefix'>): Action {
  const wanted = path.split('/').filter(Boolean)
  return (visit) => {
    const { request } = visit
    const { url, mountDepth } = request
    if (!wanted.every((segment, i) => url.segments[mountDepth + i] === segment)) return undefined
    const [mount] = splitRawPath(url, mountDepth)
    const [prefix, rest] = splitRawPath(url, mountDepth + wanted.length)
    request.strippedPrefix += prefix.slice(mount.length)
    visit.rewrite(rest || '/')
    // Keyed by the factory, since nested prefixes are put back together, once.
    return visit.addFilter(stripPrefix, STAGE.text, (reply) =>
      // With no handler, the redirect is a rule's own and means what it says.
      request.handler === undefined ? reply : prefixRedirect(reply, request.strippedPrefix, request),
    )
  }
}
