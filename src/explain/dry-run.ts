import { answersOf, type Rule } from '../config/schema/rule-settings.js'
import type { RequestContext, Site, Step } from '../context.js'
import { NOT_MINE } from '../handlers/substrate/handler.js'
import { NO_ANSWER, type Reply } from '../http/reply.js'
import type { Lookup } from '../rules/action.js'
import { pathGlobs } from '../rules/match.js'
import { Rules } from '../rules/rules.js'
import { chooseScript } from '../rules/upstreams/fastcgi-script.js'
import { describeEffect, describeUpstreams } from './effects.js'
import type { Outcome } from './outcome.js'
import { describeAnswer } from './routes.js'

const CHANGES_THE_URL = new Set(['root', 'rewrite', 'tryFiles', 'stripPrefix', 'stripSuffix'])
const CHANGES_THE_SEARCH = new Set(['index', 'browse'])

/** A copy of the site that runs no program and contacts no backend. It records what would have happened. */
export class DryRun {
  readonly site: Site
  readonly steps: string[] = []
  /** Set if a rule answers. */
  ruleOutcome: Outcome | undefined
  /** What the last `templates` rule to match each request has set. */
  readonly templates = new WeakMap<RequestContext, Rule['templates']>()

  constructor(real: Site) {
    this.site = {
      ...real,
      rules: new Rules(real, (...action) => this.#standIn(...action)),
      serveFile: (_, { file, via }) => {
        if (via !== 'backend') return emptyReply(200)
        this.steps.push(`${file.name} is asked first, and may decline with ${NOT_MINE}.`)
        return emptyReply(NOT_MINE)
      },
    }
  }

  #standIn(action: keyof Rule, rule: Rule, name: string, make: () => Step | Lookup): Step {
    if (CHANGES_THE_URL.has(action)) return this.#traced(make() as Step, `${name}.${action}`)
    const real = CHANGES_THE_SEARCH.has(action) ? (make() as Step) : undefined
    return (context) => {
      if (action === 'fastcgi' && !isForResponder(context, rule)) return undefined
      if (action === 'templates') this.templates.set(context, rule.templates)
      if (!answersOf(rule).includes(action)) {
        const step = `${name}.${action} ${describeEffect(action, rule)}.`
        if (!this.steps.includes(step)) this.steps.push(step)
        return real?.(context)
      }
      const status = (rule.redirect ?? rule.respond)?.status ?? (rule.abort && NO_ANSWER)
      const why = `${name} matches, and answers with ${action}: ${describeAnswer(rule)}.${describeUpstreams(rule)}`
      this.ruleOutcome = { kind: action, status, why }
      return emptyReply(200)
    }
  }

  #traced(action: Step, name: string): Step {
    const place = ({ root, request: { url } }: RequestContext): string =>
      `${url.path}${url.search}${root ? ` in ${root}` : ''}`
    return async (context) => {
      const before = place(context)
      const reply = await action(context)
      if (place(context) !== before) this.steps.push(`${name} makes it ${place(context)}`)
      return reply
    }
  }
}

function emptyReply(status: number): Reply {
  return { status, headers: [], body: null }
}

function isForResponder(context: RequestContext, { fastcgi }: Rule): boolean {
  if (!fastcgi || pathGlobs(fastcgi.except)(context.sitePath)) return false
  return chooseScript(context, fastcgi, context.site.files.hiding) !== undefined
}
