import { RequestContext } from '../../context.js'
import { filterHeaders } from '../../http/headers.js'
import { discard, type Reply } from '../../http/reply.js'
import { SiteRequest } from '../../http/request.js'
import { buffered, editable, mediaTypeOfReply } from '../../http/transform.js'
import { splitRawPath } from '../../http/url-path.js'
import { decodeSource, MAX_TEXT_BYTES, tooLarge } from '../source.js'

const MAX_DEPTH = 4
const MAX_FETCHES = 64
const MAX_WAIT_MS = 10_000

/** Headers that a subrequest does not inherit. They describe the original request, not the visitor. */
const NOT_PASSED_ON =
  /^(?:content-|if-|sec-|accept(?:-encoding)?$|(?:range|expect|origin|upgrade|connection|transfer-encoding)$)/

/** A page and all the templates that it fetches share one limit on fetches and time. */
interface Chain {
  depth: number
  allowance: { fetches: number; endsAt: number }
}

const chains = new WeakMap<RequestContext, Chain>()

/**
 * Makes an internal subrequest for another URL of the site, as the same visitor. Plugins and rules apply, and no
 * socket is opened.
 */
export async function subrequest(page: RequestContext, url: string): Promise<{ text: string; type: string }> {
  const chain = chains.get(page) ?? {
    depth: 0,
    allowance: { fetches: MAX_FETCHES, endsAt: performance.now() + MAX_WAIT_MS },
  }
  chains.set(page, chain)
  const { depth, allowance } = chain
  if (depth === MAX_DEPTH) throw new Error(`Fetches are nested more than ${MAX_DEPTH} deep`)
  if (allowance.fetches-- <= 0) throw new Error(`A page may fetch ${MAX_FETCHES} URLs at most`)

  const context = contextFor(page, targetOf(url, page))
  chains.set(context, { depth: depth + 1, allowance })
  const answer = page.site.answerWithin?.(context) ?? Promise.resolve(undefined)
  let timer: NodeJS.Timeout | undefined
  const timeUp = new Promise<never>((_, reject) => {
    const error = new Error(`${url} is not complete after the ${MAX_WAIT_MS / 1000} s that a page may wait`)
    timer = setTimeout(reject, Math.max(0, allowance.endsAt - performance.now()), error)
  })
  try {
    return await Promise.race([answer.then((reply) => bodyOf(reply, context, url)), timeUp])
  } finally {
    clearTimeout(timer)
    context.request.markGone()
    answer.then((reply) => reply && discard(reply)).catch(() => {})
    for (const path of [context.file?.path ?? [], ...(context.sources ?? [])].flat()) page.dependOn(path)
  }
}

function targetOf(url: string, { request }: RequestContext): string {
  const base = 'http://site.invalid'
  const [mount] = splitRawPath(request.url, request.mountDepth)
  const parsed = URL.parse(url, base + request.sent.target)
  if (parsed?.origin !== base)
    throw new Error(`fetch takes a path of this site, such as /api/users, not ${url}`)
  return `${url.startsWith('/') ? mount : ''}${parsed.pathname}${parsed.search}`
}

function contextFor(
  { request: { sent, mountDepth }, site, bindings, isEmbedded }: RequestContext,
  target: string,
) {
  const kept = filterHeaders(sent.headers, (name) => !NOT_PASSED_ON.test(name))
  const headers = [...kept, 'Accept', '*/*', 'Sec-Fetch-Dest', 'empty']
  const request = new SiteRequest({ ...sent, method: 'GET', target, headers, upgrade: undefined })
  request.mountDepth = mountDepth
  return new RequestContext(request, site, { bindings, isEmbedded })
}

async function bodyOf(reply: Reply | undefined, { failure }: RequestContext, url: string) {
  if (!reply || reply.status >= 300) {
    const cause = failure && !failure.isRoutine ? `: ${failure.message}` : ''
    throw new Error(`${url} answers ${reply?.status ?? 404}${cause}`)
  }
  const { body } = await buffered(editable(reply) ?? reply, MAX_TEXT_BYTES)
  if (body && !(body instanceof Buffer)) throw new Error(tooLarge(url).message)
  return { text: body ? decodeSource(body, url) : '', type: mediaTypeOfReply(reply) }
}
