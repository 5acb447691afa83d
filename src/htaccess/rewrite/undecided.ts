// Handles a rewrite rule that may apply to a request, but that Rouse cannot evaluate or carry out.
import type { Failure } from '../../failure.js'
import { plainText } from '../../text/plain-text.js'
import { cite, type Pass, type RewriteRule } from '../model.js'
import { undecidable } from '../refusals.js'
import type { UnsupportedDirective } from '../syntax/words.js'
import { variablesOf } from './side-effects.js'

/** A rule that Rouse cannot follow may rewrite this request, so the file at the original URL must not be served. */
export interface UndecidedRewrite {
  failure: Failure
}

/** Whether leaving the rule out could let a file answer that Apache would not send. */
export function mayDecideAccess({
  substitution,
  flags,
}: Pick<RewriteRule, 'substitution' | 'flags'>): boolean {
  return (
    substitution !== '-' || Boolean(flags.status || flags.chain || flags.proxy || flags.handler || flags.type)
  )
}

/** Throws if the rule may be a refusal. A rule that only sets variables leaves them unknown. */
export function leaveUndecided(
  rule: RewriteRule,
  reason: UnsupportedDirective,
  pass: Pass,
): UndecidedRewrite | undefined {
  const { source, flags } = rule
  pass.note(source, 'cannot be followed')
  for (const name of variablesOf(flags)) pass.variables.set(name, reason)
  if (!mayDecideAccess(rule)) return undefined
  const cause = `${cite(source)}: ${plainText(reason.message)} It may cover this URL, so that is refused.`
  if ((flags.status ?? 0) >= 400 || flags.chain) throw undecidable(cause)
  return { failure: undecidable(cause, pass.entry ? 403 : 404) }
}
