import type { PathDestination, RequestContext } from '../../context.js'
import { parseUrlPath } from '../../http/url-path.js'
import type { CompiledRule } from '../action.js'

/** A rule that a request has matched, and the path that the request had then. */
export interface Matched {
  rule: CompiledRule
  path: string
}

/**
 * The other paths by which a client might have come to a rule's answer: each path that the request had on its
 * way, with and without the prefixes that it lost. `matched` holds that rule, after the rules around it.
 * `firstPath` is left out, since the rules above have already judged it.
 */
export function pathsToRule(
  { sitePath, request }: RequestContext,
  matched: readonly Matched[],
  firstPath: string,
): PathDestination[] {
  const stages = [...matched, ...matched.slice(-1).map(({ rule }) => ({ rule, path: sitePath }))]
  const { segments } = parseUrlPath(request.strippedPrefix || '/')
  const prefixes = ['', ...segments.map((_, last) => `/${segments.slice(0, last + 1).join('/')}`)]
  return stages
    .filter(({ path }) => path !== firstPath)
    .flatMap(({ rule, path }) => prefixes.map((prefix) => ({ path: prefix + path, leadingTo: rule })))
    .filter(({ path }) => path !== firstPath)
}

/** What a rule's `stripPrefix` leaves of a decoded path. */
export function withoutPrefix(path: string, { prefix }: CompiledRule): string {
  return prefix && `${path}/`.startsWith(`${prefix}/`) ? path.slice(prefix.length) || '/' : path
}
