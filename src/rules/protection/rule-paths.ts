import type { PathDestination, RequestContext } from '../../context.js'
import type { CompiledRule } from '../action.js'
import { subjectOf } from '../match.js'

/** A rule that a request has matched, and the path that the request had then. */
export interface Matched {
  rule: CompiledRule
  path: string
}

/**
 * The other paths under which a client could have asked for a rule's answer. `matched` holds that rule, after
 * the rules around it. `firstPath` is left out, since the rules above have already judged it.
 */
export function pathsToRule(
  context: RequestContext,
  matched: readonly Matched[],
  firstPath: string,
): PathDestination[] {
  const now = subjectOf(context)
  const paths = new Set<string>()
  const stripping: CompiledRule[] = []
  const add = (path: string): void => {
    paths.add(stripping.map(({ prefix }) => prefix).join('') + path)
    // Where only /api/** leads to an upstream, its /admin has nothing to do with the site's /admin.
    if (stripping.every((rule) => rule.matches({ ...now, path }, context))) paths.add(path)
  }
  const { captures } = context
  for (const { rule, path } of matched) {
    add(path)
    if (withoutPrefix(path, rule) !== path) stripping.push(rule)
  }
  add(now.path)
  context.captures = captures
  paths.delete(firstPath)
  return [...paths].map((path) => ({ path, answeringRule: matched.at(-1)?.rule }))
}

/** What a rule's `stripPrefix` leaves of a decoded path. */
export function withoutPrefix(path: string, { prefix }: CompiledRule): string {
  return prefix && `${path}/`.startsWith(`${prefix}/`) ? path.slice(prefix.length) || '/' : path
}
