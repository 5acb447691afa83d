import { Snapshot } from '../disk/snapshot.js'
import type { Failure } from '../failure.js'
import { withoutHeaders } from '../http/headers.js'
import { discard, type Reply } from '../http/reply.js'
import type { Visit } from '../rules/visit.js'
import { servePage } from '../transport/static/serve.js'
import { isDeveloper } from './guards.js'
import { redirectLocally } from './internal-redirect.js'
import { failureReply } from './pages/failure.js'
import { notFoundReply } from './pages/not-found.js'
import { serveFiles } from './serve-files.js'

const CONDITIONS = [
  'range',
  'if-range',
  'if-match',
  'if-none-match',
  'if-modified-since',
  'if-unmodified-since',
]

const HEADERS_BY_STATUS: Record<number, string[]> = {
  401: ['WWW-Authenticate', 'Basic realm="Restricted", charset="UTF-8"'],
  405: ['Allow', 'GET, HEAD'],
  503: ['Retry-After', '1'],
}

/** The answer for a failure: the page that a rule names, the site's 404.html, or one of ours. */
export async function errorReply(visit: Visit, failure: Failure): Promise<Reply> {
  const { request, site } = visit
  const showDetails = isDeveloper(request, site.config)
  // A broken error page must not hide the error.
  let reply = await sitePage(visit, failure.status).catch(() => undefined)
  visit.showsOwnPage = !reply
  reply ??=
    failure.code === 'not-found' && showDetails
      ? notFoundReply(visit, failure)
      : failureReply(failure, request, showDetails)
  return { ...reply, headers: [...reply.headers, ...(HEADERS_BY_STATUS[failure.status] ?? [])] }
}

async function sitePage(visit: Visit, status: number): Promise<Reply | undefined> {
  const { request, errorPages } = visit
  const named = errorPages?.[status] ?? errorPages?.[`${Math.floor(status / 100)}xx`]
  if (named === undefined) {
    const page = status === 404 ? visit.locate('/404.html') : undefined
    return page?.kind === 'static' ? servePage(404, page) : undefined
  }
  const { url, handler } = request
  redirectLocally(request, url.rawPath)
  request.headers = withoutHeaders(request.headers, ...CONDITIONS)
  visit.rewrite(named)
  visit.disk = new Snapshot()
  try {
    const reply = await serveFiles(visit, { isProtected: false })
    if (reply?.status === 200 || reply?.status === status) {
      return {
        ...reply,
        status,
        headers: withoutHeaders(reply.headers, 'etag', 'last-modified', 'accept-ranges'),
      }
    }
    if (reply) discard(reply)
    return undefined
  } finally {
    request.handler = handler
  }
}
