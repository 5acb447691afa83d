import { Snapshot } from '../disk/snapshot.js'
import { errorMessage, Failure } from '../failure.js'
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
  let reply = await sitePage(visit, failure).catch(() => undefined)
  visit.showsOwnPage = !reply
  reply ??=
    failure.code === 'not-found' && showDetails
      ? notFoundReply(visit, failure)
      : failureReply(failure, request, showDetails)
  return { ...reply, headers: [...reply.headers, ...(HEADERS_BY_STATUS[failure.status] ?? [])] }
}

async function sitePage(visit: Visit, { status, code }: Failure): Promise<Reply | undefined> {
  const { request, errorPages, site } = visit
  const named = errorPages?.[status] ?? errorPages?.[`${Math.floor(status / 100)}xx`]
  if (named === undefined || code === 'client-gone') {
    const page = status === 404 ? visit.locate('/404.html') : undefined
    return page?.kind === 'static' ? servePage(404, page) : undefined
  }
  const { url, handler } = request
  try {
    return await namedPage(visit, named, status)
  } catch (error) {
    const cause = `The page for status ${status}, ${named}, cannot be shown. ${errorMessage(error)}`
    site.events.emit('failure', {
      failure: new Failure('internal', cause),
      request: `${request.sent.method} ${request.sent.target}`,
    })
    return undefined
  } finally {
    request.rewrite(url.rawPath + url.search)
    request.handler = handler
  }
}

async function namedPage(visit: Visit, page: string, status: number): Promise<Reply | undefined> {
  const { request } = visit
  redirectLocally(request, request.url.rawPath)
  request.headers = withoutHeaders(request.headers, ...CONDITIONS)
  visit.rewrite(page)
  visit.disk = new Snapshot()
  // No rule protects an error page, so it must be the very file that was named: a front controller would
  // render the refused URL, and under name.localhost the client chooses which folder's file that is.
  const { target } = visit.lookUp()
  const isChosenByHost =
    visit.root === undefined && (target.site.name !== '' || (target.type === 'file' && target.via === 'host'))
  if (isChosenByHost && (visit.failure?.code === 'rule' || target.type !== 'file' || target.via === 'host'))
    return undefined
  if (target.type !== 'file' || target.via === 'front-controller') throw new Error('There is no such file.')

  const reply = await serveFiles(visit, { isProtected: isChosenByHost })
  if (reply?.status === 200 || reply?.status === status)
    return {
      ...reply,
      status,
      headers: withoutHeaders(reply.headers, 'etag', 'last-modified', 'accept-ranges'),
    }
  if (reply) discard(reply)
  throw new Error(`It answers ${reply?.status ?? 404}.`)
}
