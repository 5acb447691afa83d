import { ConfigError } from '../../config/validate.js'
import { type RequestContext, STAGE } from '../../context.js'
import { Snapshot } from '../../disk/snapshot.js'
import { Failure, toFailure } from '../../failure.js'
import { servePage } from '../../handlers/static/handler.js'
import { asErrorPage } from '../../http/error-page.js'
import { discard, type Reply } from '../../http/reply.js'
import { backendFailure } from '../../protocols/backend-error.js'
import { isApp } from '../../routing/apps.js'
import { errorPages } from '../../rules/state.js'
import { rewriteToPlainGet } from '../internal-redirect.js'
import { serveFiles } from '../serve-files.js'
import { errorDocument } from './error-document.js'
import { withErrorPageUrl } from './error-page-url.js'
import { failureReply, maySeeDetails } from './failure.js'
import { notFoundReply } from './not-found.js'

const HEADERS_BY_STATUS: Record<number, string[]> = {
  401: ['WWW-Authenticate', 'Basic realm="Restricted", charset="UTF-8"'],
  405: ['Allow', 'GET, HEAD'],
  503: ['Retry-After', '1'],
}

/** The answer for a failure: the page that a rule names, the site's 404.html, or one of ours. */
export async function errorReply(context: RequestContext, error: unknown): Promise<Reply> {
  // A script's comment or .env can be as wrong as a config file.
  const failure =
    error instanceof ConfigError
      ? new Failure('cannot-start', error.message)
      : backendFailure(error, context.answeredBy ?? 'The backend')
  context.failure = failure
  context.report(failure)
  const showDetails = maySeeDetails(context)
  // A broken error page must not hide the error.
  let reply = await sitePage(context, failure)
    .then((page) => page && rendered(context, page))
    .catch(() => undefined)
  context.showsOwnPage = !reply
  reply ??=
    failure.code === 'not-found' && showDetails
      ? notFoundReply(context, failure)
      : failureReply(failure, context, showDetails)
  return { ...reply, headers: [...reply.headers, ...headersFor(failure)] }
}

function headersFor({ status, details: { retryAfter } }: Failure): string[] {
  return retryAfter ? ['Retry-After', String(retryAfter)] : (HEADERS_BY_STATUS[status] ?? [])
}

async function rendered(context: RequestContext, page: Reply): Promise<Reply | undefined> {
  try {
    const [render] = context.filters(STAGE.templates)
    return render ? await render(page) : page
  } catch (error) {
    context.report(toFailure(error))
    return undefined
  }
}

async function sitePage(context: RequestContext, { status, code }: Failure): Promise<Reply | undefined> {
  const pages = errorPages.get(context)
  const named = pages?.[status] ?? pages?.[`${Math.floor(status / 100)}xx`]
  if (named === undefined || code === 'client-gone') {
    // The output of a PHP error is the page's own reply, which Apache leaves alone too.
    const document =
      code === 'client-gone' || code === 'php-error' ? undefined : await errorDocument(context, status)
    if (document) return document
    const page = status === 404 ? context.locate('/404.html') : undefined
    return page?.kind === 'static' ? servePage(404, page) : undefined
  }
  return withErrorPageUrl(context, `The page for status ${status}, ${named}`, () =>
    namedPage(context, named, status),
  )
}

async function namedPage(context: RequestContext, page: string, status: number): Promise<Reply | undefined> {
  const { request } = context
  rewriteToPlainGet(request)
  context.rewrite(page)
  context.disk = new Snapshot()
  // No rule protects an error page, so it must be the very file that was named: a front controller would
  // render the refused URL, and under name.localhost the client chooses which folder's file that is.
  const { target, isFolderNamed } = context.lookUp()
  const isChosenByHost = isFolderNamed || (target.type === 'file' && target.via === 'host')
  if (isChosenByHost && (context.failure?.code === 'rule' || target.type !== 'file' || target.via === 'host'))
    return undefined
  if (isApp(target)) {
    // The app may be what has failed.
    const file = isChosenByHost ? undefined : context.locate(context.sitePath)
    return file?.kind === 'static' ? servePage(status, file) : undefined
  }
  if (target.type !== 'file' || target.via === 'front-controller') throw new Error('There is no such file.')

  const reply = await serveFiles(context, { isProtected: isChosenByHost })
  if (reply?.status === 200 || reply?.status === status) return asErrorPage(reply, status)
  if (reply) discard(reply)
  throw new Error(`It answers ${reply?.status ?? 404}.`)
}
