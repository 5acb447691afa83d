import type { RequestContext, Step } from '../context.js'
import { nextSnapshot } from '../disk/snapshot.js'
import { findRegistered } from '../handlers/substrate/registered.js'
import { applyHtaccess } from '../htaccess/index.js'
import type { Reply } from '../http/reply.js'
import { assertUtf8 } from '../http/url-path.js'
import { dispatch } from '../rules/protection/dispatch.js'
import { guard } from './guards.js'
import { dropOwnHeaders } from './own-headers.js'
import { serveFiles } from './serve-files.js'
import { applyForwardedHeaders } from './trusted-proxies.js'

/** A step that runs before the plugins. It may throw to refuse a request, but it cannot wait or answer. */
export type EntryStep = (context: RequestContext) => void

/** Every request takes these first, even one for Rouse's own routes. */
const ENTRY_STEPS: EntryStep[] = [dropOwnHeaders, applyForwardedHeaders, guard]

/** The steps that find the answer, in order. The first reply ends them, and a local redirect starts them again. */
const STEPS: Step[] = [applyRules, requireUtf8Path, applyHtaccess, serveRegistered, serveFiles]

export const AFTER_RULES = STEPS.slice(STEPS.indexOf(applyRules) + 1)

export function runEntrySteps(context: RequestContext): void {
  for (const step of ENTRY_STEPS) step(context)
}

/** Takes a new snapshot of the disk and runs the steps. Returns undefined if nothing answers. */
export async function findAnswer(context: RequestContext, steps?: Step[]): Promise<Reply | undefined> {
  context.disk = await nextSnapshot()
  return runSteps(context, steps)
}

/**
 * Runs the steps of a request that has its disk snapshot. It returns a promise only if a step does, which keeps warm
 * requests fast.
 */
export function runSteps(context: RequestContext, steps: Step[] = STEPS): ReturnType<Step> {
  for (let taken = 1; ; taken++) {
    const answer = steps[taken - 1]?.(context)
    if (taken >= steps.length) return answer
    if (answer instanceof Promise)
      return answer.then((reply) => reply ?? runSteps(context, steps.slice(taken)))
    if (answer) return answer
  }
}

function applyRules(context: RequestContext): Promise<Reply | undefined> | undefined {
  return context.site.rules?.apply(context)
}

function serveRegistered(context: RequestContext): Promise<Reply | undefined> | undefined {
  return findRegistered(context)?.then((backend) => backend && dispatch(context, backend))
}

/** A path that is not UTF-8 may be proxied, but it cannot name a file. */
function requireUtf8Path({ request }: RequestContext): undefined {
  assertUtf8(request.url)
}
