import type { RequestContext } from '../context.js'
import { Failure } from '../failure.js'
import type { Reply } from '../http/reply.js'
import { redirectLocally, sendAccelFile } from './internal-redirect.js'
import { findAnswer } from './steps.js'

const MAX_LOCAL_REDIRECTS = 10

/** Follows a program's local redirect or X-Accel-Redirect. Returns undefined if nothing answers at the new URL. */
export async function followInternal(context: RequestContext, first: Reply): Promise<Reply | undefined> {
  let reply: Reply | undefined = first
  for (let redirects = 0; reply?.internal?.as === 'request'; redirects++) {
    if (redirects === MAX_LOCAL_REDIRECTS)
      throw new Failure(
        'redirect-loop',
        `${context.answeredBy} redirects locally over ${MAX_LOCAL_REDIRECTS} times.`,
      )
    redirectLocally(context.request, reply.internal.to)
    reply = await findAnswer(context)
  }
  return reply?.internal ? sendAccelFile(context, reply, reply.internal.to) : reply
}
