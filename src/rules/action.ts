import type { Rule } from '../config/schema/rule-settings.js'
import type { FindBackend, Site, Step } from '../context.js'
import type { Matcher } from './match.js'

/** What an action is made with. */
export interface RuleSetup extends Omit<Site, 'rules'> {
  /** Aborts when its config is replaced. */
  closed: AbortSignal
  /** Makes each action in place of `make`, so that rules can be traced without their effects. */
  standIn?(action: keyof Rule, rule: Rule, name: string, make: () => Step | Lookup): Step | Lookup
}

/** An answer that first looks for the file that it would run, and may find none. */
export interface Lookup {
  find: FindBackend
}

export interface CompiledRule {
  matches: Matcher
  /** These run first, then a command that lets the request go on, then the nested rules, then the answer. */
  actions: Step[]
  passThrough: FindBackend | undefined
  rules: CompiledRule[]
  first: CompiledRule[]
  answer: FindBackend | undefined
  /** What its `stripPrefix` cuts, with no final slash. Empty if it has none. */
  prefix: string
  /** If it keeps visitors out, the actions that do so and those that go with them. Otherwise empty. */
  guards: Step[]
  /** Whether its match, or that of a rule around it, picks out paths; or hosts. */
  namesPath: boolean
  namesHost: boolean
}
