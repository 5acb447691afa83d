import type { Rule } from '../config/schema/rule-settings.js'
import type { FindBackend, Site, Step } from '../context.js'
import type { Matcher } from './match.js'

/** What an action's factory is given. */
export interface RuleSetup extends Omit<Site, 'rules'> {
  /** Aborts when its config is replaced. */
  closed: AbortSignal
  /** Replaces each action with a stub, so that `rouse explain` can trace rules without their effects. */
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
  /** If the rule can refuse visitors, the actions that do so and those that must run with them. Otherwise empty. */
  guards: Step[]
  /** Whether its match, or that of a rule around it, selects by path, and whether it selects by host. */
  namesPath: boolean
  namesHost: boolean
}
