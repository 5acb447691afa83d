import type { Settings } from '../../config/rule-settings.js'
import { Failure } from '../../failure.js'
import { parseUrlPath } from '../../http/url-path.js'
import { resolve } from '../../routing/resolve.js'
import { pathTemplate } from '../url-template.js'
import type { Action, Visit } from '../visit.js'

export function tryFiles(list: Settings<'tryFiles'>, _: unknown, name: string): Action {
  const last = list.at(-1) as string
  const candidates = list.slice(0, -1).map(pathTemplate)
  const fallback = last[0] === '=' ? undefined : pathTemplate(last)
  return (visit) => {
    const target =
      candidates.map((candidate) => candidate(visit)).find((url) => exists(visit, url)) ?? fallback?.(visit)
    if (target === undefined) throw Failure.byRule(Number(last.slice(1)), name)
    // The path itself needs no rewrite, and a folder's missing slash is for the client to add.
    const { path, search } = parseUrlPath(target)
    if (!search && (path === visit.sitePath || path === `${visit.sitePath}/`)) return undefined
    visit.rewrite(target)
    visit.isRewritten = true
    return undefined
  }
}

/**
 * A folder counts only if it has something to show. A program counts at every URL that names it,
 * or a fallback would swallow /api/users beside api.js.
 */
function exists(visit: Visit, url: string): boolean {
  const { path, segments } = parseUrlPath(url)
  const lookup = { ...visit.lookup, segments, trailingSlash: path.endsWith('/'), mountDepth: 0 }
  const { target } = resolve(visit.site.files, visit.disk, lookup)
  if (target.type === 'folder') return lookup.trailingSlash && visit.site.config.browse
  if (target.type !== 'file') return target.type === 'tie'
  return target.via !== 'front-controller' && target.via !== 'extension'
}
