import type { Rule, Settings } from '../../config/schema/rule-settings.js'
import { RequestLocal, STAGE, type Step } from '../../context.js'
import type { CompiledRule } from '../action.js'
import { type Interception, interceptReply } from '../intercept-reply.js'
import { compileReplyMatch } from '../reply-match.js'
import { run } from '../run.js'
import { regexCaptures } from '../state.js'

/** The items of every `intercept` rule that the request has matched, by name and in that order. */
const interceptions = new RequestLocal<Map<string, Interception>>()

/** All `intercept` rules share one filter, because a reply is intercepted only once. */
export function intercept(
  list: Settings<'intercept'>,
  place: string,
  compile: (rules: Rule[], name: string) => CompiledRule[],
): Step {
  const items = list.map(({ rules, replaceStatus, ...match }, at) => {
    const name = `${place}[${at}]`
    return {
      name,
      replaceStatus,
      fits: compileReplyMatch(match),
      compiled: rules && compile(rules, `${name}.rules`),
    }
  })
  return (context) => {
    const captures = regexCaptures.get(context)
    const matched = interceptions.get(context) ?? new Map<string, Interception>()
    interceptions.set(context, matched)
    for (const { compiled, ...item } of items) {
      const rules =
        compiled &&
        (() => {
          regexCaptures.set(context, captures)
          return run(compiled, context)
        })
      matched.set(item.name, { ...item, rules })
    }
    return context.addFilter(intercept, STAGE.intercept, (reply) =>
      interceptReply(context, reply, [...matched.values()]),
    )
  }
}
