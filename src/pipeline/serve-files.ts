import { setTimeout as delay } from 'node:timers/promises'
import type { RequestContext, Step } from '../context.js'
import { FileReplaced } from '../disk/replaced.js'
import { Snapshot } from '../disk/snapshot.js'
import { Failure } from '../failure.js'
import { NOT_MINE } from '../handlers/substrate/handler.js'
import { guardAppFiles, htaccessOf } from '../htaccess/index.js'
import { discard, type Reply, redirectReply } from '../http/reply.js'
import type { SiteRequest } from '../http/request.js'
import { encodePath, parseUrlPath } from '../http/url-path.js'
import { notExecutable } from '../process/diagnose.js'
import { isApp } from '../routing/apps.js'
import type { Resolution } from '../routing/resolve.js'
import type { FileTarget, Target } from '../routing/target.js'
import { tieFailure } from '../routing/target.js'
import { dispatch } from '../rules/protection/dispatch.js'
import { destinationsOf, filesInApp, serversInApp } from './destinations.js'
import { withAppAdvice } from './pages/app-notice.js'
import { listingPage } from './pages/listing.js'

const SAVE_GAP_POLL_MS = 5
const MAX_LOOKUPS = 100

/** Answers from the files of the site, or gives undefined if none of them does. */
export function serveFiles(context: RequestContext, { isProtected = true } = {}): ReturnType<Step> {
  return lookUpAndServe(context, isProtected, 1)
}

function lookUpAndServe(context: RequestContext, isProtected: boolean, lookups: number): ReturnType<Step> {
  const lookAgain = (): ReturnType<Step> => {
    context.disk = new Snapshot()
    return lookUpAndServe(context, isProtected, lookups + 1)
  }
  const onError = (error: unknown): ReturnType<Step> => {
    if (error instanceof FileReplaced && lookups < MAX_LOOKUPS) return lookAgain()
    throw error
  }
  const found = context.lookUp()
  if (found.isMidSave && lookups < MAX_LOOKUPS) return delay(SAVE_GAP_POLL_MS).then(lookAgain)
  try {
    const answer = guardAndServe(context, found, isProtected)
    return answer instanceof Promise ? answer.catch(onError) : answer
  } catch (error) {
    return onError(error)
  }
}

function guardAndServe(context: RequestContext, found: Resolution, isProtected: boolean): ReturnType<Step> {
  const serve = (resolution: Resolution): ReturnType<Step> =>
    dispatch(context, {
      destinations: () => (isProtected ? destinationsOf(context, resolution) : []),
      serve: () => serveFound(context, resolution),
    })
  const htaccess = isProtected ? htaccessOf(context) : undefined
  return htaccess ? htaccess.narrow(found).then(serve) : serve(found)
}

function serveFound(context: RequestContext, { backends, target }: Resolution): ReturnType<Step> {
  if (backends.length === 0) return serveTarget(context, target)
  return askBackends(context, backends).then((claimed) => claimed ?? serveTarget(context, target))
}

async function askBackends(context: RequestContext, backends: FileTarget[]): Promise<Reply | undefined> {
  // A backend may read the body and then decline.
  await context.request.spoolBody()
  for (const backend of backends) {
    const reply = await serveFile(context, backend)
    if (reply.status !== NOT_MINE) return reply
    discard(reply)
  }
  context.file = undefined
  context.answeredBy = undefined
  return undefined
}

function serveTarget(context: RequestContext, target: Target): ReturnType<Step> {
  const { request } = context
  const { path } = request.url
  switch (target.type) {
    case 'file':
      if (isApp(target)) return serveApp(context, target)
      return target.via === 'markdown' ? serveMarkdown(context, target) : serveFile(context, target)
    case 'add-slash':
      return addSlash(context)
    case 'folder':
      if (!context.browse) return undefined
      assertReading(request)
      return path.endsWith('/') ? listing(context, target) : addSlash(context)
    case 'tie':
      throw tieFailure(target.files, path)
    case 'missing':
      return undefined
  }
}

async function listing(
  context: RequestContext,
  { folder, readme, documentRoot }: Extract<Target, { type: 'folder' }>,
): Promise<Reply> {
  const { site } = context
  const page = await listingPage(context, folder)
  if (!readme) return page
  // A README that a rule protects is left out, and the listing stays open.
  const refusal = await site.rules?.protect(context, { file: readme, documentRoot }).catch(() => true)
  if (refusal || !(await site.mayShow(context, readme))) return page
  context.dependOn(readme.path)
  const { withReadme } = await import('../handlers/markdown/page.js')
  return withAppAdvice(context, await withReadme(context, page, readme), readme)
}

/**
 * Redirects the client to its own URL with a final slash. If a rewrite removed the slash, it is restored without a
 * redirect.
 */
function addSlash(context: RequestContext): ReturnType<Step> {
  const { path, search } = parseUrlPath(context.request.sent.target)
  if (!path.endsWith('/')) return redirectReply(308, `${encodePath(path)}/${search}`)
  context.rewrite(`${encodePath(context.sitePath)}/`)
  return serveFiles(context)
}

async function serveApp(context: RequestContext, target: FileTarget): Promise<Reply> {
  await guardAppFiles(context, [...filesInApp(context, target), ...serversInApp(context, target)])
  const { fallback } = target
  if (!fallback) return serveFile(context, target)
  const { appOrFile } = await import('./app-or-file.js')
  return appOrFile(context, target, fallback, () =>
    guardAndServe(context, { ...context.lookUp(), backends: [], target: fallback }, true),
  )
}

async function serveMarkdown(context: RequestContext, target: FileTarget): Promise<Reply> {
  return withAppAdvice(context, await serveFile(context, target), target.file)
}

function serveFile(context: RequestContext, target: FileTarget): Reply | Promise<Reply> {
  const { file } = target
  context.file = file
  context.answeredBy = file.name
  if (file.kind === 'static') assertReading(context.request)
  if (file.kind === 'not-executable') throw notExecutable(file.name, file.path)
  return context.site.serveFile(context, target)
}

function assertReading({ method, url }: SiteRequest): void {
  if (method === 'GET' || method === 'HEAD') return
  throw new Failure('method-not-allowed', `${url.path} is static, so it takes only GET and HEAD.`)
}
