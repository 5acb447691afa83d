import * as v from 'valibot'
import { answeringActions, continuingActions } from './action-settings.js'
import { type ReplyMatch, replyCriteria } from './actions/reply-match.js'
import { match } from './match-settings.js'
import * as is from './values.js'
import { setting } from './values.js'

const entries = {
  match: setting('Which requests the rule is for. Default: all.', match),
  ...continuingActions,
  ...answeringActions,
}

type Flat = v.ObjectSchema<typeof entries, undefined>

const interceptEntries = {
  ...replyCriteria,
  replaceStatus: setting('The status to send in its place.', is.integer(200, 599)),
}

type Intercept = ReplyMatch & { replaceStatus?: number; rules?: Rule[] }
type InterceptInput = v.InferInput<v.ObjectSchema<typeof interceptEntries, undefined>> & {
  rules?: RuleInput[]
}

export type Rule = v.InferOutput<Flat> & { rules?: Rule[]; first?: Rule[]; intercept?: Intercept[] }
export type RuleInput = v.InferInput<Flat> & {
  rules?: RuleInput[]
  first?: RuleInput[]
  intercept?: InterceptInput | InterceptInput[]
}

/** The settings of one action. */
export type Settings<K extends keyof Rule> = NonNullable<Rule[K]>

/** The actions of a rule that answer the request. */
export function answersOf(rule: Rule): (keyof Rule)[] {
  return (Object.keys(answeringActions) as (keyof Rule)[]).filter(
    (key) => key in rule && !(key === 'exec' && rule.exec?.passThrough),
  )
}

const nested = v.lazy(() => rules)

const intercept = v.pipe(
  is.section({ ...interceptEntries, rules: setting("Rules that answer in the reply's place.", nested) }),
  v.check(({ replaceStatus, rules }) => !!(replaceStatus ?? rules?.length), 'needs replaceStatus or rules'),
)

const rule: v.GenericSchema<RuleInput, Rule> = v.pipe(
  is.section({
    ...entries,
    intercept: setting('Change or replace the reply. The first that matches it applies.', is.list(intercept)),
    rules: setting('More rules, for the requests that this one matches.', nested),
    first: setting('More rules, of which only the first that matches applies.', nested),
  }),
  v.check(
    (value) => Object.keys(value).some((key) => key !== 'match'),
    'has nothing to do. Add an action such as redirect, headers or proxy',
  ),
  v.check(
    (value) => answersOf(value).length <= 1,
    ({ input }) => `answers twice, with ${answersOf(input).join(' and ')}. Split it into two rules`,
  ),
)

export const rules: v.GenericSchema<RuleInput[], Rule[]> = v.array(
  rule,
  'must be a list of rules, each after a dash',
)

/** Every rule of a tree, with its key path and the rules that it is nested in. */
export function* walkRules(
  list: readonly Rule[] = [],
  path: (string | number)[] = ['rules'],
  outer: Rule[] = [],
): Generator<{ rule: Rule; path: (string | number)[]; outer: Rule[] }> {
  for (const [index, item] of list.entries()) {
    yield { rule: item, path: [...path, index], outer }
    for (const key of ['rules', 'first'] as const)
      yield* walkRules(item[key] ?? [], [...path, index, key], [...outer, item])
    for (const [at, { rules: inner }] of (item.intercept ?? []).entries())
      yield* walkRules(inner ?? [], [...path, index, 'intercept', at, 'rules'], [...outer, item])
  }
}

/** The names of the services that some rule sends requests to. */
export function targetedServices(list: readonly Rule[]): Set<string> {
  const upstreams = [...walkRules(list)].flatMap(
    ({ rule: { proxy, fastcgi } }) => (proxy ?? fastcgi)?.to ?? [],
  )
  return new Set(upstreams.flatMap((upstream) => ('service' in upstream ? upstream.service : [])))
}
