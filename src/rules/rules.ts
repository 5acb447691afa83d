import type { Destination, RequestContext, Site } from '../context.js'
import type { Reply } from '../http/reply.js'
import type { CompiledRule, RuleSetup } from './action.js'
import { compileRules } from './compile.js'
import { Protection } from './protection/protection.js'
import { pathBeforeDotDot } from './protection/spellings.js'
import { run } from './run.js'

/** A config's rules, ready to run. */
export class Rules {
  readonly #rules: CompiledRule[]
  readonly #closing = new AbortController()
  readonly #protection: Protection | undefined

  constructor(site: Omit<Site, 'rules'>, standIn?: RuleSetup['standIn']) {
    const { config } = site
    this.#rules = compileRules(config.rules, { ...site, closed: this.#closing.signal, standIn })
    this.#protection = this.#rules.some(hasGuards) ? new Protection(this.#rules, config) : undefined
  }

  /** Runs the rules from the top, until one answers. */
  apply(context: RequestContext): Promise<Reply | undefined> {
    if (this.#protection && pathBeforeDotDot(context.request.url.rawPath)) context.isRewritten = true
    return run(this.#rules, context)
  }

  get hasGuards(): boolean {
    return this.#protection !== undefined
  }

  /** Checks the protecting rules against the file or path that the URL resolved to. Returns their refusal, if any. */
  async protect(context: RequestContext, destination: Destination): Promise<Reply | undefined> {
    return this.#protection?.protect(context, destination)
  }

  /** Runs only the rules that protect, for a request that Rouse answers by itself. */
  async protectOwnRoute(context: RequestContext): Promise<Reply | undefined> {
    return this.#protection?.protectOwnRoute(context)
  }

  /** Stops health checks and closes idle connections. Requests in flight finish. */
  close(): void {
    this.#closing.abort()
  }
}

function hasGuards({ guards, rules, first }: CompiledRule): boolean {
  return guards.length > 0 || [...rules, ...first].some(hasGuards)
}
