import type { RequestContext } from '../context.js'
import { Snapshot } from '../disk/snapshot.js'
import { Failure } from '../failure.js'
import { asErrorPage, CONDITIONAL_HEADERS } from '../http/error-page.js'
import { withoutHeaders } from '../http/headers.js'
import { discard, type Reply } from '../http/reply.js'
import { interceptedReply, isRefused } from './state.js'

/** One item of an `intercept` rule. */
export interface Interception {
  /** Its place in the config. */
  name: string
  fits(reply: Reply): boolean
  replaceStatus: number | undefined
  rules: (() => Promise<Reply | undefined>) | undefined
}

/** Applies the first item that matches. A refusal is never intercepted, or the item's rules could serve what it protects. */
export async function interceptReply(
  context: RequestContext,
  original: Reply,
  items: Interception[],
): Promise<Reply> {
  if (original.tunnel || original.abort || isRefused.get(context)) return original
  const found = items.find(({ fits }) => fits(original))
  if (!found) return original
  const { name, rules, replaceStatus: status = original.status } = found
  if (!rules) return { ...original, status }

  const { request } = context
  const { url, body } = request
  const { root } = context
  const restore = convertToGet(context, status)
  interceptedReply.set(context, original)
  const dropOriginal = (): void => {
    discard(original)
    body?.dispose()
  }
  const answer = await rules().catch((error) => {
    dropOriginal()
    throw error
  })
  const leadsElsewhere = request.url !== url || context.root !== root
  if (!answer && !leadsElsewhere) {
    restore()
    return { ...original, status }
  }
  dropOriginal()
  const reply = await context.site.continueAfterRules(context, answer)
  if (!reply) throw noPage(context, name, status)
  return !answer && status >= 400 && reply.status === 200 ? asErrorPage(reply, status) : reply
}

/**
 * Turns the request into a GET, because the first backend has consumed the body. Returns a function that undoes this.
 */
function convertToGet(context: RequestContext, status: number): () => void {
  const { request, answeredBy, file } = context
  const { method, headers, body } = request
  request.method = method === 'HEAD' ? method : 'GET'
  request.headers = withoutHeaders(
    headers,
    'content-length',
    'content-type',
    ...(status >= 400 ? CONDITIONAL_HEADERS : []),
  )
  Object.assign(request, { body: undefined, variables: undefined, phpSettings: undefined })
  Object.assign(context, { answeredBy: undefined, file: undefined, disk: new Snapshot() })
  return () => {
    Object.assign(request, { method, headers, body })
    Object.assign(context, { answeredBy, file })
  }
}

/** A missing page must not hide the error that it was for. */
function noPage({ request }: RequestContext, name: string, status: number): Failure {
  if (status < 400 || status === 404) return new Failure('not-found', `Nothing answers ${request.url.path}.`)
  const cause = `The page of ${name} for status ${status}, ${request.url.path}, is not there.`
  return Object.assign(new Failure('internal', cause), { status })
}
