import type { Stats } from 'node:fs'
import type { RequestContext } from '../context.js'
import { mayFollowLink, RUNNING_AS_ROOT } from '../disk/ownership.js'
import { realPath } from '../disk/paths.js'
import { Snapshot, statNow } from '../disk/snapshot.js'
import { errorMessage, Failure } from '../failure.js'
import type { DiskFile } from '../handlers/static/content.js'
import { serveStatic } from '../handlers/static/handler.js'
import { CONDITIONAL_HEADERS } from '../http/error-page.js'
import { filterHeaders, getHeader, withoutHeaders } from '../http/headers.js'
import type { Reply } from '../http/reply.js'
import type { SiteRequest } from '../http/request.js'
import { assertUtf8, parseUrlPath } from '../http/url-path.js'

const FILE_HEADERS = [
  'x-accel-redirect',
  'content-encoding',
  'content-range',
  'accept-ranges',
  'etag',
  'last-modified',
]

/** Turns a request into the GET that a local redirect asks for (RFC 3875, section 6.2.2). */
export function redirectLocally(request: SiteRequest, target: string): void {
  pathIn('Location', target)
  request.rewrite(target)
  if (request.method !== 'HEAD') request.method = 'GET'
  request.body?.dispose()
  request.body = undefined
  request.headers = withoutHeaders(request.headers, 'content-length', 'content-type')
  request.variables = undefined
  request.phpSettings = undefined
}

/** Turns a request into a plain GET, as an error page needs. */
export function rewriteToPlainGet(request: SiteRequest): void {
  redirectLocally(request, request.url.rawPath)
  request.headers = withoutHeaders(request.headers, ...CONDITIONAL_HEADERS)
}

/** Sends the file that a program's X-Accel-Redirect names. */
export function sendAccelFile(context: RequestContext, program: Reply, target: string): Reply {
  const { request, site } = context
  const file = serveStatic(request, accelFile(context, target), new Snapshot(), !site.config.production)
  return withProgramHeaders(file, program)
}

/** The file may be a hidden one, but the source of a PHP page is never sent. */
function accelFile(context: RequestContext, target: string): DiskFile {
  const name = pathIn('X-Accel-Redirect', target)
  const path = context.documentRoot().path + name
  const isSource = (): boolean =>
    [path, realPath(path)].some((each) => context.site.files.classifier.isPage(each))
  const stats = statNow(path)
  if (stats?.isFile() && mayFollowLink(path) && !isSource() && mayRead(stats, context.file?.stats.uid)) {
    return { path, name, stats }
  }
  // A 404 to the client, but unlike others it is the program's mistake, and belongs in the log.
  const cause = `X-Accel-Redirect names ${name}, which is not a file that can be sent.`
  const fix = "Give the file's path from the site's root. PHP source is never sent."
  throw Object.assign(new Failure('bad-reply', cause, { fix }), { status: 404 })
}

/** A bad path here is the program's fault, not the client's. */
function pathIn(header: string, target: string): string {
  try {
    return assertUtf8(parseUrlPath(target)).path
  } catch (error) {
    throw new Failure('bad-reply', `The reply has "${header}: ${target}". ${errorMessage(error)}`)
  }
}

/** When Rouse runs as root, one user's program must not get another user's private file. */
function mayRead(stats: Stats, uid: number | undefined): boolean {
  return !RUNNING_AS_ROOT || !uid || stats.uid === uid || (stats.mode & 0o004) !== 0
}

/** The program's cookies, caching and download name go out with the file. */
function withProgramHeaders(file: Reply, program: Reply): Reply {
  const kept = withoutHeaders(
    program.headers,
    ...FILE_HEADERS,
    ...(hasPhpDefaultType(program) ? ['content-type'] : []),
  )
  const own = filterHeaders(file.headers, (name) => name === 'vary' || getHeader(kept, name) === undefined)
  return { ...file, headers: [...own, ...kept] }
}

/** PHP sends text/html by default, which says nothing about the file. Only that default is spelled `Content-type`. */
function hasPhpDefaultType({ headers }: Reply): boolean {
  const at = headers.indexOf('Content-type')
  return at !== -1 && /^text\/html(?:; charset=|$)/.test(headers[at + 1] as string)
}
