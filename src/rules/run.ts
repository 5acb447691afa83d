import type { FindBackend, RequestContext, Step } from '../context.js'
import type { Reply } from '../http/reply.js'
import type { CompiledRule } from './action.js'
import { subjectOf } from './match.js'
import { dispatch } from './protection/dispatch.js'
import { markChecked } from './protection/protection.js'
import { type Matched, pathsToRule } from './protection/rule-paths.js'
import { regexCaptures } from './state.js'

/** Runs rules from the top, until one answers. */
export function run(rules: CompiledRule[], context: RequestContext): Promise<Reply | undefined> {
  const firstPath = context.sitePath

  function answer(find: FindBackend, matched: Matched[]): ReturnType<Step> {
    const backend = find(context)
    if (!backend) return undefined
    const destinations = () => [...pathsToRule(context, matched, firstPath), ...backend.destinations()]
    return dispatch(context, { destinations, serve: backend.serve })
  }

  async function runList(
    list: CompiledRule[],
    outer: Matched[],
    onlyFirst: boolean,
  ): Promise<Reply | undefined> {
    const inherited = regexCaptures.get(context)
    for (const rule of list) {
      regexCaptures.set(context, inherited)
      const subject = subjectOf(context)
      if (!rule.matches(subject, context)) continue
      const captures = regexCaptures.get(context)
      const matched = [...outer, { rule, path: subject.path }]
      if (rule.guards.length > 0) markChecked(context, rule)
      for (const action of rule.actions) {
        const reply = await action(context)
        if (reply) return reply
      }
      const refusal = rule.passThrough && (await answer(rule.passThrough, matched))
      if (refusal) return refusal
      for (const [inner, isGroup] of [
        [rule.rules, false],
        [rule.first, true],
      ] as const) {
        const reply = inner.length > 0 ? await runList(inner, matched, isGroup) : undefined
        if (reply) return reply
        regexCaptures.set(context, captures)
      }
      const reply = rule.answer && (await answer(rule.answer, matched))
      if (reply || onlyFirst) return reply
    }
    return undefined
  }

  return runList(rules, [], false)
}
