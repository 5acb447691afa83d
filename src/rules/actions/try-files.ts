import type { Settings } from '../../config/rule-settings.js'
import { Failure } from '../../failure.js'
import { parseUrlPath } from '../../http/url-path.js'
import { urlTemplate } from '../template.js'
import type { Action } from '../visit.js'

export function tryFiles(list: Settings<'tryFiles'>, _: unknown, name: string): Action {
  const last = list.at(-1) as string
  const candidates = list.slice(0, -1).map(urlTemplate)
  const fallback = last[0] === '=' ? undefined : urlTemplate(last)
  return (visit) => {
    const exists = (target: string): unknown => visit.locate(parseUrlPath(target).path)
    const target = candidates.map((candidate) => candidate(visit)).find(exists) ?? fallback?.(visit)
    if (target === undefined) throw Failure.byRule(Number(last.slice(1)), name)
    // The path itself needs no rewrite, and a folder's missing slash is for the client to add.
    const { path, search } = parseUrlPath(target)
    if (!search && (path === visit.sitePath || path === `${visit.sitePath}/`)) return undefined
    visit.rewrite(target)
    visit.isRewritten = true
    return undefined
  }
}
