import { RequestContext, type Site } from '../context.js'
import { Failure } from '../failure.js'
import { htaccessOf, traceHtaccess } from '../htaccess/index.js'
import { SiteRequest } from '../http/request.js'
import { ownRoutes } from '../pipeline/own-routes.js'
import { findAnswer, runEntrySteps } from '../pipeline/steps.js'
import { DryRun } from './dry-run.js'
import type { Outcome } from './outcome.js'
import { outcomeOf } from './outcome.js'
export interface Explanation extends Outcome {
  /** The steps that the request goes through, in order. */
  steps: string[]
}

const PEER = { address: '127.0.0.1', port: 0, localAddress: '127.0.0.1', localPort: 0 }

/** Sends a local request through the real pipeline, with stubs for anything that would be run or contacted. */
export async function explain(
  site: Site,
  method: string,
  host: string,
  target: string,
): Promise<Explanation> {
  const dryRun = new DryRun(site)
  const context = localRequest(dryRun.site, method, host, target)
  const { request } = context
  const { steps } = dryRun
  traceHtaccess(context, (step) => void (steps.at(-1) === step || steps.push(step)))
  try {
    runEntrySteps(context)
    const own = ownRoutes(site.config).find(({ fits }) => fits(request.url.path))
    if (own) return { kind: own.kind, steps, why: own.why }
    const reply = await findAnswer(context).catch((error) => {
      // If a file was found but cannot be served, the outcome names it and says why.
      if (!context.file) throw error
    })
    if (dryRun.ruleOutcome) return { ...dryRun.ruleOutcome, steps }
    const htaccess = htaccessOf(context)
    if (htaccess?.redirectedBy)
      return { kind: 'redirect', status: reply?.status, why: htaccess.redirectedBy, steps }
    traceHtaccess(context, undefined)
    const { target: found } = (await htaccess?.narrow(context.lookUp())) ?? context.lookUp()
    return { ...outcomeOf(context, found), steps }
  } catch (error) {
    if (!(error instanceof Failure)) throw error
    return { kind: 'none', status: error.status, steps, why: error.message, fix: error.details.fix }
  }
}

export function localRequest(site: Site, method: string, host: string, target: string): RequestContext {
  const head = { method, target, host, httpVersion: '1.1', headers: ['Host', host], peer: PEER }
  return new RequestContext(new SiteRequest(head), site)
}
