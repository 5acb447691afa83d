import type { Rule, Settings } from '../../config/schema/rule-settings.js'
import type { Action, CompiledRule } from '../action.js'
import { compileReplyMatch } from '../reply-match.js'
import { run } from '../run.js'

/** Only notes what to look out for. The pipeline acts on it, once there is a reply. */
export function intercept(
  list: Settings<'intercept'>,
  place: string,
  compile: (rules: Rule[], name: string) => CompiledRule[],
): Action {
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
    const { captures } = context
    context.interceptions ??= new Map()
    for (const { compiled, ...item } of items) {
      const rules = compiled && (() => run(compiled, Object.assign(context, { captures })))
      context.interceptions.set(item.name, { ...item, rules })
    }
  }
}
