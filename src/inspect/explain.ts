import { answersOf, type Rule } from '../config/rule-settings.js'
import { Snapshot } from '../disk/snapshot.js'
import { Failure } from '../failure.js'
import { NO_ANSWER, type Reply } from '../http/reply.js'
import { SiteRequest } from '../http/request.js'
import { chooseScript } from '../rules/fastcgi-script.js'
import { pathGlobs } from '../rules/match.js'
import { Rules } from '../rules/rules.js'
import { type Action, type SiteContext, Visit } from '../rules/visit.js'
import { guard } from '../server/guards.js'
import { protect } from '../server/protect.js'
import { OWN_PREFIX } from './browser-files.js'
import { type Outcome, outcomeOf } from './outcome.js'
import { describeAnswer } from './routes.js'

export interface Explanation extends Outcome {
  /** What happens on the way, in order. */
  steps: string[]
}

const CHANGES_THE_URL = new Set(['root', 'rewrite', 'tryFiles', 'stripPrefix'])
const ANSWERED: Reply = { status: 0, headers: [], body: null }
const PEER = { address: '127.0.0.1', port: 0, localAddress: '127.0.0.1', localPort: 0 }

/** Follows a request from this machine through the rules and the files. Nothing is run or contacted. */
export async function explain(
  site: SiteContext,
  method: string,
  host: string,
  target: string,
): Promise<Explanation> {
  const steps: string[] = []
  let answer: Outcome | undefined
  const standIn = (action: keyof Rule, rule: Rule, name: string, make: () => Action): Action => {
    if (CHANGES_THE_URL.has(action)) return traced(make(), `${name}.${action}`, steps)
    return (visit) => {
      if (action === 'fastcgi' && !isForResponder(visit, rule)) return undefined
      if (!answersOf(rule).includes(action)) {
        const step = `${name}.${action} ${action === 'basicAuth' ? 'asks for a password' : 'applies'}.`
        return void (steps.includes(step) || steps.push(step))
      }
      const status = (rule.redirect ?? rule.respond)?.status ?? (rule.abort && NO_ANSWER)
      answer = {
        kind: action,
        status,
        why: `${name} matches, and answers with ${action}: ${describeAnswer(rule)}.`,
      }
      return ANSWERED
    }
  }
  const rules = new Rules(site, standIn)
  const request = new SiteRequest({
    method,
    target,
    host,
    httpVersion: '1.1',
    headers: ['Host', host],
    peer: PEER,
  })
  const visit = new Visit(request, { ...site, rules })
  visit.disk = new Snapshot()
  try {
    guard(request, site.config)
    if (!site.config.production && `${request.url.path}/`.startsWith(OWN_PREFIX))
      return { kind: 'dashboard', steps, why: `${OWN_PREFIX} is Rouse's own, except in production.` }
    const own = (['health', 'metrics'] as const).find((key) => site.config[key] === request.url.path)
    if (own) return { kind: own, steps, why: `The config's ${own} setting names this path.` }
    const resolution = (await rules.apply(visit)) ? undefined : visit.lookUp()
    if (!resolution || (await protect(visit, resolution))) return { ...(answer as Outcome), steps }
    for (const { file } of resolution.backends)
      steps.push(`${file.name} is asked first, and may decline with 515.`)
    return { ...outcomeOf(visit, resolution.target), steps }
  } catch (error) {
    if (!(error instanceof Failure)) throw error
    return { kind: 'none', status: error.status, steps, why: error.message, fix: error.details.fix }
  }
}

function traced(action: Action, name: string, steps: string[]): Action {
  const place = ({ root, request: { url } }: Visit): string =>
    `${url.path}${url.search}${root ? ` in ${root}` : ''}`
  return async (visit) => {
    const before = place(visit)
    const reply = await action(visit)
    if (place(visit) !== before) steps.push(`${name} makes it ${place(visit)}`)
    return reply
  }
}

function isForResponder(visit: Visit, { fastcgi }: Rule): boolean {
  if (!fastcgi || pathGlobs(fastcgi.except)(visit.sitePath)) return false
  return chooseScript(visit, fastcgi, visit.site.files.hiding) !== undefined
}
