// Runs the directives in the order of Apache's modules, and starts a new pass after a rewrite or for a folder's
// index.

import { posix } from 'node:path'
import type { RequestContext } from '../context.js'
import { assertUtf8, parseUrlPath } from '../http/url-path.js'
import { fromBytes, toBytes } from '../text/bytes.js'
import { checkAccess } from './access/decide.js'
import { withBranches } from './branches.js'
import { type Answer, type CarriedState, nearest, type Pass, type Source } from './model.js'
import { lookUp, type PathBase, resolvePath } from './place.js'
import { prepareRequest } from './programs/request.js'
import { refusal } from './refusals.js'
import { type Rewritten, rewrite, rewriteLoopFailure } from './rewrite/engine.js'
import { ruleSetAt } from './rewrite/inherit.js'
import { redirect } from './rewrite/redirects.js'
import type { UndecidedRewrite } from './rewrite/undecided.js'
import { tracer } from './state.js'
import { cut } from './syntax/words.js'
import { escapePath, siteUrl } from './urls.js'

const MAX_REWRITES = 10

export function firstPass(
  context: RequestContext,
  start: PathBase,
  path: string,
  variables?: Pass['variables'],
): Pass {
  const effects: CarriedState = {
    cookies: new Map(),
    varies: new Set(),
    isEnded: false,
    requestEdits: new Set(),
  }
  return withBranches({
    ...resolvePath(context, start, path),
    context,
    path,
    query: context.request.url.search.slice(1),
    variables: new Map(variables),
    isSubrequest: false,
    effects,
    note: ({ at, text }, outcome) => tracer.get(context)?.(`${at}  ${text}  ${outcome}`),
  })
}

/** Checks access, then runs the rules that redirect and rewrite. */
export async function runAccessAndRewrites(
  pass: Pass,
): Promise<Answer | Rewritten | UndecidedRewrite | undefined> {
  if (pass.linkForbiddenBy) throw refusal(403, pass.linkForbiddenBy, 'forbids a symlink in this path')
  // Apache runs SetEnvIf for the URL that was requested. The subrequest for an index inherits the result.
  if (!pass.isSubrequest)
    for (const { earlyVariables = [] } of pass.scopes) for (const set of earlyVariables) set(pass)
  if (!pass.skipsAccessCheck) await checkAccess(pass)
  const rewritten = rewrite(pass)
  return rewritten && 'status' in rewritten ? rewritten : (redirect(pass) ?? rewritten)
}

/** Runs one pass after another, until a directive answers or the URL stops changing. */
export class Passes {
  current: Pass
  /**
   * The path for Rouse to serve. It differs from the last pass's path if that pass checked an index that
   * Rouse chose itself.
   */
  path: string
  isRewritten = false
  /** Whether the path names a folder that has none of the indexes of its DirectoryIndex. */
  lacksIndex = false
  readonly owners = new Set<number>()

  constructor(
    private readonly context: RequestContext,
    readonly start: PathBase,
  ) {
    this.path = toBytes(context.sitePath)
    this.current = firstPass(context, start, this.path)
  }

  async follow(): Promise<Answer | undefined> {
    for (let count = 0; ; count++) {
      const pass = this.current
      for (const owner of pass.owners) this.owners.add(owner)
      this.#findScript(pass)
      const outcome = await runAccessAndRewrites(pass)
      if (outcome && 'status' in outcome) return outcome
      if (outcome && 'failure' in outcome) throw outcome.failure
      prepareRequest(pass)
      if (this.#needsSlash(pass, outcome !== undefined))
        return {
          status: 301,
          location: `${siteUrl(pass)}${escapePath(pass.path)}/${pass.query && `?${pass.query}`}`,
        }
      if (outcome && count >= MAX_REWRITES)
        throw rewriteLoopFailure(outcome.source, `The URL is rewritten over ${MAX_REWRITES} times`)
      if (outcome) this.restart(outcome.path + (pass.query && `?${pass.query}`), 200)
      else if (pass.isSubrequest || !this.#tryIndexOrFallback(pass)) return undefined
    }
  }

  /**
   * Makes an internal redirect. As in Apache, the variables are kept with REDIRECT_ before their names.
   * `target` is still percent-encoded.
   */
  restart(target: string, status: number): void {
    const [path, query = ''] = cut(cut(target, '#')[0], '?')
    const last = this.current
    const variables = new Map([...last.variables].map(([name, value]) => [`REDIRECT_${name}`, value]))
    variables.set('REDIRECT_STATUS', String(status)).set('REDIRECT_URL', last.path)
    if (last.query) variables.set('REDIRECT_QUERY_STRING', last.query)
    this.path = normalised(path)
    this.isRewritten = true
    this.lacksIndex = false
    last.effects.requestEdits.clear()
    this.#moveTo(this.path, { query, variables, isSubrequest: false })
    // Apache does not check access again if the same directives apply, so a denied folder can hold its own error
    // page.
    const { scopes, entry } = this.current
    const isAlike =
      scopes.length === last.scopes.length && scopes.every((scope, i) => scope === last.scopes[i])
    this.current.skipsAccessCheck = status !== 200 && isAlike && entry?.kind === 'static'
  }

  #moveTo(path: string, changes: Partial<Pass>): void {
    this.current = withBranches({
      ...this.current,
      ...resolvePath(this.context, this.start, path),
      path,
      forcedType: undefined,
      forcedHandler: undefined,
      script: undefined,
      skipsAccessCheck: false,
      ...changes,
    })
  }

  /**
   * In Rouse, a script also answers without its extension. That URL must count as a file, or `RewriteCond
   * !-f` would rewrite it.
   */
  #findScript(pass: Pass): void {
    if (pass.entry) return
    const { target } = lookUp(this.context, pass.path)
    if (target.type === 'file' && target.via === 'leading-part' && target.file.kind === 'executable')
      pass.script = toBytes(target.file.path)
  }

  /**
   * Whether to redirect a folder's URL to add the slash. If no directive is involved, Rouse's usual redirect
   * does that later.
   */
  #needsSlash(pass: Pass, isBeingRewritten: boolean): boolean {
    if (pass.entry?.kind !== 'folder' || pass.path.endsWith('/') || nearest(pass, 'addsSlash') === false)
      return false
    const hasOwnRules = ruleSetAt(pass)?.folder === pass.entry.path
    return isBeingRewritten || this.isRewritten || hasOwnRules || this.#namedIndex(pass) !== undefined
  }

  /** Moves on to the index of a folder, or to the fallback for a missing file. False if there is none. */
  #tryIndexOrFallback(pass: Pass): boolean {
    const fallback = pass.entry || pass.script ? undefined : nearest(pass, 'fallback')
    if (fallback?.value) return this.#startSubrequest(pass, fallback.value, fallback.source)
    if (pass.entry?.kind !== 'folder' || !pass.path.endsWith('/')) return false
    const indexes = nearest(pass, 'indexes')
    const named = this.#namedIndex(pass)
    if (indexes && named) return this.#startSubrequest(pass, named, indexes.source)

    const { target } = lookUp(this.context, pass.path)
    const own = target.type === 'file' && target.via === 'index' ? target.file : undefined
    // A DirectoryIndex that was written for Apache would not name a Rouse script, so an index script still counts.
    this.lacksIndex = indexes !== undefined && (own?.kind !== 'executable' || indexes.value.length === 0)
    if (!own || this.lacksIndex) return false
    this.#moveTo(pass.path + toBytes(posix.basename(own.path)), { isSubrequest: true })
    return true
  }

  #namedIndex(pass: Pass): string | undefined {
    return nearest(pass, 'indexes')?.value.find((name) => {
      const path = posix.resolve(pass.path, cut(name, '?')[0])
      const entry = this.context.locate(fromBytes(path))
      return entry?.stats.isFile() && entry.kind !== 'hidden'
    })
  }

  #startSubrequest(pass: Pass, target: string, source: Source): true {
    const [name, query = pass.query] = cut(target, '?')
    this.path = posix.resolve(pass.path.replace(/[^/]*$/, ''), name)
    this.isRewritten = true
    pass.note(source, `makes it ${fromBytes(this.path)}`)
    this.#moveTo(this.path, { query, isSubrequest: true })
    return true
  }
}

/** Refuses what a client could not ask for either, such as a path that climbs out of the site. */
function normalised(target: string): string {
  return toBytes(assertUtf8(parseUrlPath(target)).path)
}
