import { type RequestContext, STAGE } from '../context.js'
import { RUNNING_AS_ROOT } from '../disk/ownership.js'
import { type Reply, redirectReply, textReply } from '../http/reply.js'
import { HTACCESS } from '../routing/files.js'
import type { Resolution } from '../routing/resolve.js'
import type { Entry, FileTarget, Target } from '../routing/target.js'
import { fromBytes, toBytes } from '../text/bytes.js'
import { guardFromRoot, guardPath } from './guard.js'
import { type Answer, cite, nearest, nearestIn, type Pass, type WithSource } from './model.js'
import { Passes } from './passes.js'
import { pathBaseOf, urlPathOf } from './place.js'
import { assertMayRun } from './programs/php.js'
import { phpGuards } from './programs/php-guards.js'
import { prepareRequest } from './programs/request.js'
import { assertNotSource } from './programs/source.js'
import { variablesForProgram } from './programs/variables.js'
import { refusal } from './refusals.js'
import { withCompression } from './replies/filters.js'
import { finish } from './replies/finish.js'
import { type PendingChecks, pendingChecks } from './state.js'
import { escapePath, escapeUnprintable, isAbsoluteUrl, mayRedirectTo } from './urls.js'

/** Applies the .htaccess files along a request's path. If there is no reply, the request goes on to be served. */
export function applyDirectives(context: RequestContext): Promise<Reply | undefined> | undefined {
  const { target } = context.lookUp()
  const checks = new HtaccessRequest(context, new Passes(context, pathBaseOf(context)))
  pendingChecks.set(context, checks)
  context.addFilter(HtaccessRequest, STAGE.htaccess, (reply) => checks.finish(reply))
  context.addFilter(withCompression, STAGE.encode, (reply) => checks.compress(reply))
  return target.type === 'file' && ownsItsUrls(target) ? undefined : checks.follow()
}

/** The URLs of an app, or of a script with its own host name, do not name files. So only access rules apply to them. */
function ownsItsUrls({ via }: FileTarget): boolean {
  return via === 'host' || via === 'app'
}

class HtaccessRequest implements PendingChecks {
  redirectedBy: string | undefined
  /** Whether the reply is one that the directives made. */
  #isOwnReply = false
  /** The pass whose Header directives apply to the reply, if that is not the last pass. */
  #ofFile: Pass | undefined

  constructor(
    private readonly context: RequestContext,
    private readonly passes: Passes,
  ) {}

  async follow(): Promise<Reply | undefined> {
    const { context, passes } = this
    const answer = await passes.follow()
    if (answer) return this.#replyWith(answer)
    const { query } = passes.current
    const search = `?${escapeUnprintable(query)}`
    if (passes.isRewritten) {
      context.rewrite(escapePath(passes.path) + search)
      context.isRewritten = true
    } else if (query !== context.request.url.search.slice(1))
      context.request.rewrite(context.request.url.rawPath + search)
    return undefined
  }

  async narrow(resolution: Resolution): Promise<Resolution> {
    const { current: pass, start } = this.passes
    const target = this.#withoutDefaultFallbacks(resolution.target)
    if (target.type === 'file') return { ...resolution, target: await this.#checkFile(target) }
    await guardFromRoot(pass, start, pass.filename + pass.pathInfo)
    const lists = nearest(pass, 'lists')
    if (target.type === 'folder' && lists?.value === false && resolution.backends.length === 0)
      throw refusal(403, lists.source, 'forbids a folder with no index')
    return { ...resolution, target }
  }

  async mayShow(file: Entry): Promise<boolean> {
    const { current: pass, start } = this.passes
    try {
      await guardFromRoot(pass, start, toBytes(file.path))
      const guarded = await guardPath(pass, start, urlPathOf(pass, toBytes(file.path)))
      assertNotSource(file, guarded.pass)
      return !guarded.isRewritten
    } catch {
      return false
    }
  }

  errorDocument(status: number): Reply | string | undefined {
    const pass = this.passes.current
    const { value, source } = this.#documentFor(status) ?? {}
    if (!value || !source) return undefined
    const isText = value.includes(' ') || (value[0] !== '/' && !isAbsoluteUrl(value))
    if (!isText && value[0] === '/') return value
    // A 401 cannot become a redirect, because the browser would never ask for the password.
    if (!isText && (status === 401 || !mayRedirectTo(pass, value, source))) return undefined
    this.#isOwnReply = true
    return isText
      ? textReply(status, fromBytes(value), 'text/html')
      : redirectReply(302, escapeUnprintable(value))
  }

  turnTo(page: string, status: number): Promise<Reply | undefined> {
    this.#ofFile = undefined
    this.passes.restart(page, status)
    return this.follow()
  }

  finish(reply: Reply): Reply {
    const isFromFile = !this.#isOwnReply && !this.context.showsOwnPage && reply.status !== 308
    return finish(reply, this.#ofFile ?? this.passes.current, isFromFile)
  }

  compress(reply: Reply): Reply | Promise<Reply> {
    return withCompression(reply, this.#ofFile ?? this.passes.current)
  }

  #documentFor(status: number): WithSource<string> | undefined {
    const document = nearestIn(this.passes.current, ({ errorDocuments }) => errorDocuments, status)
    return document?.value.toLowerCase() === 'default' ? undefined : document
  }

  #replyWith({ status, location, source }: Answer): Reply {
    if (source && status >= 400) throw refusal(status, source)
    this.#isOwnReply = true
    this.context.answeredBy = source?.at ?? HTACCESS
    this.redirectedBy = `${source ? cite(source) : 'A folder that lacks its slash'} answers${location ? ` with ${location}` : ''}`
    return location
      ? redirectReply(status, escapeUnprintable(location))
      : { status, headers: [], body: Buffer.alloc(0) }
  }

  /**
   * If an .htaccess says how to answer for a folder or a missing file, Rouse does not choose an index or a
   * front controller itself.
   */
  #withoutDefaultFallbacks(target: Target): Target {
    const { current: pass, lacksIndex, isRewritten } = this.passes
    const { documentRoot } = target
    const folder = pass.entry?.kind === 'folder' ? pass.entry : undefined
    if (folder && lacksIndex) return { type: 'folder', folder, documentRoot }
    if (target.type !== 'file' || target.via !== 'front-controller' || target.file.kind !== 'page')
      return target
    if (folder && nearest(pass, 'lists')?.value === false) return { type: 'folder', folder, documentRoot }
    const isDecided = isRewritten || nearest(pass, 'fallback')?.value === false || this.#documentFor(404)
    return isDecided ? missing(documentRoot) : target
  }

  async #checkFile(target: FileTarget): Promise<Target> {
    const { start } = this.passes
    const { file, documentRoot, via } = target
    let pass = this.passes.current
    const filename =
      (via === 'app' ? pass.filename : toBytes(file.path)) +
      (via === 'app' || via === 'leading-part' ? pass.pathInfo : '')
    const path = urlPathOf(pass, filename)
    const fromRoot = await guardFromRoot(pass, start, filename)
    if (path !== pass.path || ownsItsUrls(target)) {
      const guarded = await guardPath(pass, start, path)
      if (guarded.isRewritten && (file.kind === 'static' || file.kind === 'page'))
        return missing(documentRoot)
      pass = {
        ...pass,
        scopes: guarded.pass.scopes,
        owners: guarded.pass.owners,
        filename: guarded.pass.filename,
      }
      // A rule that guards the full path may have given the file a type or a handler.
      if (file.kind === 'static') assertNotSource(file, guarded.pass)
      prepareRequest(pass)
    }
    if (file.kind === 'static') assertNotSource(file, pass)
    const pathInfo = nearest(pass, 'acceptsPathInfo')
    if (pathInfo?.value === false && via === 'leading-part' && pass.entry && pass.pathInfo)
      throw refusal(404, pathInfo.source, 'allows nothing after the name of a file')
    assertMayRun(file.kind, fromRoot ?? pass)
    this.#ofFile = pass
    for (const { source } of pass.scopes.flatMap(({ headerEdits }) => headerEdits ?? []))
      pass.note(source, 'applies')
    if (file.kind !== 'static') await this.#passSettingsToProgram(file, pass)
    return target
  }

  /**
   * Passes variables and PHP settings to a program. Under root it runs as its owner, so it takes none from
   * another user's .htaccess.
   */
  async #passSettingsToProgram(file: Entry, pass: Pass): Promise<void> {
    const { stats, kind } = file
    const { request } = this.context
    const owners = [...this.passes.owners, ...pass.owners]
    const isTrusted = !RUNNING_AS_ROOT || owners.every((uid) => uid === 0 || uid === stats.uid)
    const settings = isTrusted ? pass.scopes.flatMap(({ phpSettings }) => phpSettings ?? []) : []
    if (kind === 'page') settings.push(...(await phpGuards(file, pass, isTrusted)))
    request.variables = isTrusted ? variablesForProgram(pass.variables, kind === 'page') : undefined
    request.phpSettings = settings.length > 0 ? Object.fromEntries(settings) : undefined
  }
}

function missing(documentRoot: Entry): Target {
  return { type: 'missing', documentRoot, folder: documentRoot }
}
