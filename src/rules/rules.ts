import type { Reply } from '../http/reply.js'
import { type CompiledRule, compileRules } from './compile.js'
import { subjectOf } from './match.js'
import { markJudged, Protection } from './protection.js'
import { detourOf } from './spellings.js'
import type { Destination, RuleContext, SiteContext, Visit } from './visit.js'

/** A config's rules, ready to run. */
export class Rules {
  readonly #rules: CompiledRule[]
  readonly #closing = new AbortController()
  readonly #protection: Protection | undefined

  constructor(site: Omit<SiteContext, 'rules'>, standIn?: RuleContext['standIn']) {
    const { config } = site
    this.#rules = compileRules(config.rules, { ...site, closed: this.#closing.signal, standIn })
    this.#protection = this.#rules.some(hasGuards) ? new Protection(this.#rules, config) : undefined
  }

  /** Runs the rules from the top, until one answers. */
  apply(visit: Visit): Promise<Reply | undefined> {
    if (this.#protection && detourOf(visit.request.url.rawPath)) visit.isRewritten = true
    return run(this.#rules, visit, false)
  }

  /** The refusal, if any, of the rules that protect a destination. With none, they judge the path as it now is. */
  async protect(visit: Visit, destination?: Destination): Promise<Reply | undefined> {
    return this.#protection?.protect(visit, destination)
  }

  /** Runs only the rules that protect, for a request that Rouse answers by itself. */
  async admit(visit: Visit): Promise<Reply | undefined> {
    return this.#protection?.admit(visit)
  }

  /** Stops health checks and closes idle connections. Requests in flight finish. */
  close(): void {
    this.#closing.abort()
  }
}

function hasGuards({ guards, rules, first }: CompiledRule): boolean {
  return guards.length > 0 || [...rules, ...first].some(hasGuards)
}

async function run(list: CompiledRule[], visit: Visit, onlyFirst: boolean): Promise<Reply | undefined> {
  const inherited = visit.captures
  for (const rule of list) {
    visit.captures = inherited
    if (!rule.matches(subjectOf(visit), visit)) continue
    const { captures } = visit
    if (rule.guards.length > 0) markJudged(visit, rule)
    for (const action of rule.actions) {
      const reply = await action(visit)
      if (reply) return reply
    }
    for (const [inner, isGroup] of [
      [rule.rules, false],
      [rule.first, true],
    ] as const) {
      const reply = inner.length > 0 ? await run(inner, visit, isGroup) : undefined
      if (reply) return reply
      visit.captures = captures
    }
    const reply = await rule.answer?.(visit)
    if (reply || onlyFirst) return reply
  }
  return undefined
}
