import type { RequestContext, Step } from '../context.js'
import { nextSnapshot } from '../disk/snapshot.js'
import { findRegistered } from '../handlers/substrate/registered.js'
import { applyHtaccess } from '../htaccess/step.js'
import type { Reply } from '../http/reply.js'
import { assertUtf8 } from '../http/url-path.js'
import { dispatch } from '../rules/protection/dispatch.js'
import { dropClaimedSubject } from './client-subject.js'
import { guard } from './guards.js'
import { serveFiles } from './serve-files.js'
import { believeProxy } from './trusted-proxies.js'

/** What a request goes through, in order. Serving and `rouse explain` both follow this list. */
const STEPS = {
  /** These come before Rouse's own routes and the plugins too. They throw to refuse. */
  admit: [dropClaimedSubject, believeProxy, guard],
  /** The first reply ends these. A local redirect takes the request through them again. */
  answer: [applyRules, refuseOtherEncodings, applyHtaccess, serveRegistered, serveFiles],
} satisfies Record<string, ((context: RequestContext) => void)[] | Step[]>

export function admit(context: RequestContext): void {
  for (const step of STEPS.admit) step(context)
}

export const AFTER_RULES = STEPS.answer.slice(STEPS.answer.indexOf(applyRules) + 1)

/** Undefined if nothing answers. */
export async function findAnswer(context: RequestContext, steps?: Step[]): Promise<Reply | undefined> {
  context.disk = await nextSnapshot()
  return takeSteps(context, steps)
}

/** For a request that has its snapshot. A step with nothing to wait for costs no trip through the microtask queue. */
export function takeSteps(context: RequestContext, steps: Step[] = STEPS.answer): ReturnType<Step> {
  for (let taken = 1; ; taken++) {
    const answer = steps[taken - 1]?.(context)
    if (taken >= steps.length) return answer
    if (answer instanceof Promise)
      return answer.then((reply) => reply ?? takeSteps(context, steps.slice(taken)))
    if (answer) return answer
  }
}

function applyRules(context: RequestContext): Promise<Reply | undefined> | undefined {
  return context.site.rules?.apply(context)
}

function serveRegistered(context: RequestContext): Promise<Reply | undefined> | undefined {
  return findRegistered(context)?.then((backend) => backend && dispatch(context, backend))
}

/** A path that is not UTF-8 may be proxied, but names no file. */
function refuseOtherEncodings({ request }: RequestContext): undefined {
  assertUtf8(request.url)
}
