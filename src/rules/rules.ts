import { relative } from 'node:path'
import { pathInConfig } from '../config/paths.js'
import { placeholdersIn } from '../config/placeholders.js'
import { walkRules } from '../config/rule-settings.js'
import type { Reply } from '../http/reply.js'
import { parseUrlPath } from '../http/url-path.js'
import { type CompiledRule, compileRules } from './compile.js'
import { type Subject, subjectOf } from './match.js'
import { type Mount, spellingsOf } from './spellings.js'
import type { Action, Destination, RuleContext, SiteContext, Visit } from './visit.js'

/** A config's rules, ready to run. */
export class Rules {
  readonly #rules: CompiledRule[]
  readonly #closing = new AbortController()
  readonly #hasGuards: boolean
  /** The hosts that rules give a root of their own. */
  readonly #virtualHosts: Mount[]

  constructor(site: Omit<SiteContext, 'rules'>, standIn?: RuleContext['standIn']) {
    const { config } = site
    const context: RuleContext = { ...site, closed: this.#closing.signal, standIn }
    this.#rules = compileRules(config.rules, context)
    this.#hasGuards = this.#rules.some(hasGuards)
    this.#virtualHosts = [...walkRules(config.rules)].flatMap(({ rule: { root, match }, outer }) => {
      if (root === undefined || placeholdersIn(root).length > 0) return []
      const hosts = match?.host ?? outer.findLast((rule) => rule.match?.host)?.match?.host ?? []
      return hosts.map((hostname) => ({ hostname, folder: pathInConfig(config, root) }))
    })
  }

  /** Runs the rules from the top, until one answers. */
  apply(visit: Visit): Promise<Reply | undefined> {
    return run(this.#rules, visit, false)
  }

  /**
   * A rule sees the URL as it is when the rule's turn comes, but a file has many URLs. So once the
   * destination is known, the rules that protect (basicAuth, abort, and respond with an error) are
   * shown its other spellings too. With no destination, they are shown the path as it now is.
   */
  async protect(visit: Visit, destination?: Destination): Promise<Reply | undefined> {
    return this.#hasGuards ? firstRefusal(new Set(this.#guardsFor(visit, destination)), visit) : undefined
  }

  /** Runs only the rules that protect, for a request that Rouse answers by itself. */
  admit(visit: Visit): Promise<Reply | undefined> {
    return firstRefusal(
      [...matches(this.#rules, subjectOf(visit), visit, false)].flatMap(({ guards }) => guards),
      visit,
    )
  }

  /** Stops health checks and closes idle connections. Requests in flight finish. */
  close(): void {
    this.#closing.abort()
  }

  *#guardsFor(visit: Visit, destination: Destination | undefined): Generator<Action> {
    const { hostname, sent, mountDepth } = visit.request
    // Rules may have edited the request since, and must judge it as it came.
    const { path, search } = parseUrlPath(sent.target)
    const asked = { hostname, path: mountDepth ? visit.sitePath : path, search, headers: sent.headers }
    const spellings = destination
      ? spellingsOf(destination, this.#mounts(visit, destination))
      : [subjectOf(visit)]
    for (const spelling of spellings) {
      const subject = { ...asked, hostname: spelling.hostname, path: spelling.path, asked }
      for (const rule of matches(this.#rules, subject, visit, false)) {
        // A rule that names neither a path nor a host has had its say already.
        if (rule.namesPath || (rule.namesHost && subject.hostname !== hostname)) yield* rule.guards
      }
    }
    if (!destination || visit.root !== undefined || destination.site.name === '') return
    // Under name.localhost, a request is also one for /name/, whatever `not` made of its shorter path.
    const unfolded = {
      ...asked,
      path: `/${relative(destination.file.root, destination.site.path)}${asked.path}`,
    }
    for (const rule of matches(this.#rules, unfolded, visit, false)) if (!rule.namesHost) yield* rule.guards
  }

  #mounts({ request: { hostname }, root }: Visit, { site, file }: Destination): Mount[] {
    const mounts = [{ hostname, folder: site.path }, { hostname, folder: file.root }, ...this.#virtualHosts]
    return root === undefined && hostname.endsWith('.localhost')
      ? [...mounts, { hostname: 'localhost', folder: file.root }]
      : mounts
  }
}

async function firstRefusal(guards: Iterable<Action>, visit: Visit): Promise<Reply | undefined> {
  for (const guard of guards) {
    const refusal = await guard(visit)
    if (refusal) return refusal
  }
  return undefined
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

function* matches(
  list: CompiledRule[],
  subject: Subject,
  visit: Visit,
  onlyFirst: boolean,
): Generator<CompiledRule> {
  for (const rule of list) {
    if (!rule.matches(subject, visit)) continue
    yield rule
    yield* matches(rule.rules, subject, visit, false)
    yield* matches(rule.first, subject, visit, true)
    if (onlyFirst) return
  }
}
