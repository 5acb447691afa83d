import type { RequestContext, Site } from '../../context.js'
import { Failure } from '../../failure.js'
import { isLoopback, unbracket } from '../../http/addresses.js'
import { type Reply, redirectReply } from '../../http/reply.js'
import { splitRawPath } from '../../http/url-path.js'
import { forwardedHeaders, prefixRedirect } from '../../protocols/forwarding.js'
import type { FileTarget } from '../../routing/target.js'
import { appDetectorOf, type Project } from './app-detector.js'
import { Apps } from './apps.js'
import { ownHostOf } from './own-host.js'
import { INSTALL_FIX, installRemedy } from './plan.js'

/** How Node.js, Python, Bundler, Ruby, Go, Cargo and the shell say that a dependency is missing. */
const LACKS_DEPENDENCY =
  /Cannot find (?:module|package) '[^./]|No module named|Could not find .*gem|cannot load such file -- [^/]|: (?:command )?not found$|GOPROXY=off|missing go\.sum entry|no required module provides|offline mode|--offline was specified/
const LOCAL_DOMAIN = /\.(?:localhost|test)$/

export function appsOf({ supervisor }: Site): Apps {
  return supervisor.fleet(Apps)
}

export async function proxyToApp(context: RequestContext, target: FileTarget): Promise<Reply> {
  const { request, site, disk } = context
  const { file: folder, depth } = target
  const app = appsOf(site).appOf(folder, disk)
  context.answeredBy = app.process.name
  const project = appDetectorOf(site.config).projectIn(disk, folder)
  const { stripPrefix = true, readTimeout = site.config.readTimeout } = project?.settings ?? {}
  const { url } = request
  const [prefix, subpath] = splitRawPath(url, depth)
  const strippedPart = stripPrefix ? prefix : ''
  const elsewhere = strippedPart && redirectTarget(context, target, prefix, subpath)
  if (elsewhere) return redirectReply(307, elsewhere + url.search)

  const call = {
    target: ((stripPrefix ? subpath : prefix + subpath) || '/') + url.search,
    headers: forwardedHeaders(request, ['X-Script-Name', prefix, 'X-Subpath', subpath], strippedPart),
    readTimeout,
  }
  try {
    const reply = await app.ask(context, call)
    return strippedPart ? prefixRedirect(reply, request.strippedPrefix + prefix, request) : reply
  } catch (error) {
    if (!(error instanceof Failure) || !project) throw error
    throw withVersionWarning(withInstallRemedy(error, context, target, project), app.versionWarning)
  }
}

/**
 * Returns where to redirect a browser, if anywhere. An app's pages link to paths such as `/assets/x`, so they work
 * best on the host where the app is `/`. Without such a host, relative links at least need a trailing slash.
 */
function redirectTarget(
  { request, site, disk, root, isEmbedded, isRewritten }: RequestContext,
  { file }: FileTarget,
  prefix: string,
  subpath: string,
): string | undefined {
  const isVisit =
    (request.method === 'GET' || request.method === 'HEAD') &&
    request.header('accept')?.includes('text/html') &&
    (request.header('sec-fetch-mode') ?? 'navigate') === 'navigate'
  if (!isVisit || isRewritten || request.strippedPrefix) return undefined
  const { hostname, publicHost, sent, scheme, client } = request
  const isRootHost = hostname === 'localhost' || isLoopback(unbracket(hostname))
  const isLocal = (isRootHost || LOCAL_DOMAIN.test(hostname)) && isLoopback(client)
  const isDirect = publicHost === sent.host && !isEmbedded && root === undefined
  const host = isLocal && isDirect && ownHostOf(site, disk, file)
  // A workspace or a site, such as mono.localhost, sends browsers only to its own subdomains.
  if (host && (isRootHost || host.endsWith(`.${hostname}`)))
    return `${scheme}://${host}${/:\d+$/.exec(sent.host)?.[0] ?? ''}${subpath || '/'}`
  return subpath ? undefined : `${prefix}/`
}

/** The wrong version of Node.js is a likely reason for an app to fail. */
function withVersionWarning(failure: Failure, warning: string | undefined): Failure {
  const { code, message, details } = failure
  if (!warning || (code !== 'cannot-start' && code !== 'crashed')) return failure
  return new Failure(code, `${message} ${warning}`, details)
}

function withInstallRemedy(
  failure: Failure,
  { disk }: RequestContext,
  { file }: FileTarget,
  project: Project,
): Failure {
  const lacks = failure.details.output?.some((line) => LACKS_DEPENDENCY.test(line))
  const remedy = lacks && installRemedy(disk, file, project)
  return remedy
    ? new Failure(failure.code, failure.message, { ...failure.details, fix: INSTALL_FIX, remedy })
    : failure
}
