import type { RequestContext } from '../../context.js'
import type { CompiledRule } from '../action.js'
import type { Subject } from '../match.js'
import { regexCaptures } from '../state.js'
import { withoutPrefix } from './rule-paths.js'

/** A protecting rule that matches, and the groups that its regex captured. */
export type Hit = [rule: CompiledRule, captures: RegExpExecArray | undefined]

/** The protecting rules that match a subject, at any depth of nesting. */
export function hits(list: CompiledRule[], subject: Subject, context: RequestContext): Hit[] {
  const found: Hit[] = []
  for (const rule of matching(list, subject, context))
    if (rule.guards.length > 0) found.push([rule, regexCaptures.get(context)])
  return found
}

/**
 * Those that a request for the subject would meet, as its prefixes are stripped. With `goal`, only those on its way
 * to that rule, and none if it would not get there: where only /api/** leads to an upstream, the upstream's /admin
 * has nothing to do with the site's.
 */
export function hitsBeforeRule(
  list: CompiledRule[],
  subject: Subject,
  context: RequestContext,
  goal?: object,
): Hit[] {
  const current = { ...subject }
  const found: Hit[] = []
  const meet = (rule: CompiledRule): void => {
    if (rule.guards.length > 0) found.push([rule, regexCaptures.get(context)])
    current.path = withoutPrefix(current.path, rule)
  }
  for (const rule of matching(list, current, context)) {
    meet(rule)
    if (rule !== goal) continue
    // A rule's nested rules come before its answer.
    if (rule.answer) for (const inner of matchingIn(rule, current, context)) meet(inner)
    return found
  }
  return goal ? [] : found
}

/** Each rule that matches, in order. While a rule is yielded, the context has its captures. */
function* matching(
  list: CompiledRule[],
  subject: Subject,
  context: RequestContext,
  onlyFirst = false,
): Generator<CompiledRule> {
  const inherited = regexCaptures.get(context)
  try {
    for (const rule of list) {
      regexCaptures.set(context, inherited)
      if (!rule.matches(subject, context)) continue
      yield rule
      yield* matchingIn(rule, subject, context)
      if (onlyFirst) break
    }
  } finally {
    regexCaptures.set(context, inherited)
  }
}

function* matchingIn(rule: CompiledRule, subject: Subject, context: RequestContext): Generator<CompiledRule> {
  yield* matching(rule.rules, subject, context)
  yield* matching(rule.first, subject, context, true)
}
