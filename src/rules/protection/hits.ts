import type { RequestContext } from '../../context.js'
import type { CompiledRule } from '../action.js'
import type { Subject } from '../match.js'
import { withoutPrefix } from './rule-paths.js'

/** A protecting rule that matches, and what its regex caught. */
export type Hit = [rule: CompiledRule, captures: RequestContext['captures']]

/** The protecting rules that match a subject, wherever they stand. */
export function hits(list: CompiledRule[], subject: Subject, context: RequestContext): Hit[] {
  const found: Hit[] = []
  for (const rule of matching(list, subject, context))
    if (rule.guards.length > 0) found.push([rule, context.captures])
  return found
}

/** Those that a request for the subject would meet, as its prefixes are stripped, on its way to `last`. */
export function hitsOnTheWay(
  list: CompiledRule[],
  subject: Subject,
  context: RequestContext,
  last?: object,
): Hit[] {
  const current = { ...subject }
  const found: Hit[] = []
  for (const rule of matching(list, current, context)) {
    if (rule.guards.length > 0) found.push([rule, context.captures])
    if (rule === last) break
    current.path = withoutPrefix(current.path, rule)
  }
  return found
}

/** Each rule that matches, in order. While a rule is yielded, the context has its captures. */
function* matching(
  list: CompiledRule[],
  subject: Subject,
  context: RequestContext,
  onlyFirst = false,
): Generator<CompiledRule> {
  const inherited = context.captures
  try {
    for (const rule of list) {
      context.captures = inherited
      if (!rule.matches(subject, context)) continue
      yield rule
      yield* matching(rule.rules, subject, context)
      yield* matching(rule.first, subject, context, true)
      if (onlyFirst) break
    }
  } finally {
    context.captures = inherited
  }
}
