import type { Config } from './config/schema/schema.js'
import type { Snapshot } from './disk/snapshot.js'
import type { Events } from './events.js'
import type { Failure } from './failure.js'
import type { AddressTest } from './http/addresses.js'
import { asksForPage, asksForScript } from './http/destination.js'
import type { HeaderList } from './http/headers.js'
import type { Reply } from './http/reply.js'
import type { SiteRequest } from './http/request.js'
import { splitRawPath } from './http/url-path.js'
import type { Supervisor } from './process/supervisor.js'
import type { AppFinder } from './routing/apps.js'
import type { Fallbacks } from './routing/fallbacks.js'
import type { Files } from './routing/files.js'
import { locate } from './routing/locate.js'
import { type Lookup, type Resolution, resolve } from './routing/resolve.js'
import type { SharedLookups } from './routing/shared-lookups.js'
import type { Entry, FileTarget } from './routing/target.js'
import type { Services } from './services/services.js'

/** A file or folder that a request is about to reach. */
export interface FileDestination {
  file: Entry
  /** The folder that the URL `/` stands for. */
  documentRoot: Entry
  /** What follows the file in the URL. */
  subpath?: string
}

/** A path that a backend answers without a file. */
export interface PathDestination {
  path: string
  /**
   * A rule. If set, the path counts only if a request for it would reach that rule, and only the rules before it check
   * the path.
   */
  leadingTo?: object
}

export type Destination = FileDestination | PathDestination

/** What would answer a request. It starts and sends nothing until `dispatch` has checked it and calls `serve`. */
export interface Backend {
  /** Every file and path that the request would reach through this backend. */
  destinations(): Destination[]
  serve(): ReturnType<Step>
}

/** If it returns no backend, the request goes on. */
export type FindBackend = (context: RequestContext) => Backend | undefined

/** What all requests share under one config. */
export interface Site {
  config: Config
  events: Events
  files: Files
  lookups: SharedLookups
  apps: AppFinder
  supervisor: Supervisor
  services: Services
  isTrustedProxy: AddressTest
  /** Calls the file's handler. `rouse explain` replaces this, and the rules, with stubs, so that nothing runs. */
  serveFile(context: RequestContext, target: FileTarget): Reply | Promise<Reply>
  /** Whether the .htaccess files let a file be sent in place of another, or as a part of another page. */
  mayShow(context: RequestContext, file: Entry): true | Promise<boolean>
  /** Runs the steps after the rules, unless `reply` is given, and then follows any internal redirect. */
  continueAfterRules(context: RequestContext, reply: Reply | undefined): Promise<Reply | undefined>
  /** Answers a request that a template makes. Absent where nothing is served. */
  answerWithin?(context: RequestContext): Promise<Reply | undefined>
  /** Absent when the config has none. */
  rules?: {
    apply(context: RequestContext): Promise<Reply | undefined>
    hasGuards: boolean
    protect(context: RequestContext, destination: Destination): Promise<Reply | undefined>
    protectOwnRoute(context: RequestContext): Promise<Reply | undefined>
    close(): void
  }
}

/**
 * Acts on a request on its way in. A step returns a reply to answer, returns nothing to let the request go on, or
 * throws a Failure to refuse it. Each action of a rule is a step too.
 */
export type Step = (context: RequestContext) => Reply | undefined | Promise<Reply | undefined>

/** Changes a reply on its way out. A step adds one with `context.addFilter`. */
export type Filter = (reply: Reply) => Reply | Promise<Reply>

/** The order in which filters run. */
export const STAGE = {
  // These two run before error handling, so that their own failures get an error page.
  intercept: 0,
  templates: 1,
  // The rest run on every reply, error pages included.
  htaccess: 2,
  text: 3,
  headers: 4,
  // Compression is last, so that it sees the type that a header rule sets, and no rule removes its Vary header.
  encode: 5,
} as const

/**
 * A value that one feature keeps for each request, like a module's context in nginx. The feature declares it in its
 * own folder, so RequestContext needs no field for it.
 */
export class RequestLocal<T> {
  get(context: RequestContext): T | undefined {
    return context.locals?.get(this) as T | undefined
  }

  set(context: RequestContext, value: T | undefined): undefined {
    if (value === undefined) return void context.locals?.delete(this)
    context.locals ??= new Map()
    context.locals.set(this, value)
  }
}

/** How a request reached Rouse. */
export interface ContextOptions {
  /** The `env` that plugins get. */
  bindings?: object
  /** Whether it came through `middleware`, so that the URLs around the site belong to another app. */
  isEmbedded?: boolean
  /** Sends a 103. Absent if the site has no rules, or if no client is waiting for this particular request. */
  sendEarlyHints?: (headers: HeaderList) => void
}

/** What Rouse finds out and decides about one request, where several features need it. Backends see none of it. */
export class RequestContext {
  readonly began = performance.now()
  readonly bindings: ContextOptions['bindings']
  readonly isEmbedded: boolean
  readonly sendEarlyHints: ContextOptions['sendEarlyHints']

  // Where the file is looked for.
  /** The state of the disk, which is set before the first rule runs. */
  disk!: Snapshot
  /** A folder to serve in place of the root. */
  root: string | undefined
  /** The file names that an `index` rule lists. */
  indexes: readonly string[] | undefined
  /** Whether a folder with no index is listed. */
  browse: boolean
  /** Whether `rewrite`, `tryFiles` or a `..` segment has made the path differ from the one that was sent. */
  isRewritten = false

  // What answered.
  /** The name of the file, service or upstream that answers, for the log. */
  answeredBy: string | undefined
  /** The file that answered. */
  file: Entry | undefined
  /** For live reload: the other files that the answer was made from, or would be if they existed. */
  sources: Set<string> | undefined
  /** Why the request was refused, if it was. */
  failure: Failure | undefined
  /** Whether the answer is one of Rouse's own error pages. */
  showsOwnPage = false
  /** Whether the request is for the dashboard or live reload, which stay out of the log. */
  isOwn = false

  /** The storage behind RequestLocal. Nothing else should use it. */
  locals: Map<object, unknown> | undefined
  #filters: Map<unknown, { stage: number; filter: Filter }> | undefined

  constructor(
    readonly request: SiteRequest,
    readonly site: Site,
    { bindings, isEmbedded = false, sendEarlyHints }: ContextOptions = {},
  ) {
    this.bindings = bindings
    this.isEmbedded = isEmbedded
    this.sendEarlyHints = sendEarlyHints
    this.browse = site.config.browse
  }

  /** The decoded path, without the prefix under which Rouse is mounted in another app. */
  get sitePath(): string {
    const { url, mountDepth } = this.request
    if (mountDepth === 0) return url.path
    return url.path.slice(`/${url.segments.slice(0, mountDepth).join('/')}`.length) || '/'
  }

  get lookup(): Lookup {
    const { hostname, url, mountDepth } = this.request
    return {
      hostname,
      segments: url.segments,
      trailingSlash: url.path.endsWith('/'),
      mountDepth,
      root: this.root,
      indexes: this.indexes,
      apps: this.site.apps,
      fallbacks: () => this.#fallbacks(),
    }
  }

  #fallbacks(): Fallbacks {
    const { request, browse } = this
    const { markdown, production, spa } = this.site.config
    const isReading = request.method === 'GET' || request.method === 'HEAD'
    return {
      // The app that Rouse is mounted in may have a page of its own where there is a README.
      markdown: isReading && (markdown ?? !(production || this.isEmbedded)),
      module: isReading && !production && asksForScript(request),
      // The app's index page must not be used in place of a missing error page.
      spa: isReading && spa && !this.failure && asksForPage(request),
      browse,
    }
  }

  get hasFilters(): boolean {
    return this.#filters !== undefined
  }

  /** `target` is encoded, and like `sitePath` it has no mount prefix. If it has no query, the current query is kept. */
  rewrite(target: string): void {
    const { request } = this
    const [mount] = splitRawPath(request.url, request.mountDepth)
    const query = target.includes('?') ? '' : request.url.search
    request.rewrite(`${mount}${target[0] === '/' ? '' : '/'}${target.replace(/\?$/, '')}${query}`)
  }

  /** Logs a failure, unless the request's own line says enough. */
  report(failure: Failure): void {
    const { method, target } = this.request.sent
    if (!failure.isRoutine) this.site.events.emit('failure', { failure, request: `${method} ${target}` })
  }

  lookUp(): Resolution {
    return this.site.lookups.resolve(this)
  }

  /** The folder that the URL `/` stands for. */
  documentRoot(): Entry {
    return this.#lookUpTop().target.documentRoot
  }

  /** Whether the client chose that folder, by asking for the host `name.localhost`. */
  isFolderNamed(): boolean {
    return this.#lookUpTop().isFolderNamed
  }

  /**
   * The folder where the search for the URL's path begins. In a PHP project this is the project's folder, because the
   * path may include `public/`.
   */
  topFolder(): Entry {
    const { isFolderNamed, target } = this.#lookUpTop()
    return isFolderNamed ? target.documentRoot : this.site.files.rootEntry(this.disk, this.root)
  }

  #lookUpTop(): Resolution {
    const lookup = { hostname: this.request.hostname, segments: [], trailingSlash: true, root: this.root }
    return resolve(this.site.files, this.disk, { ...lookup, packages: this.site.apps.packages })
  }

  locate(path: string): Entry | undefined {
    return locate(this.site.files, this.disk, this.topFolder(), path)
  }

  dependOn(path: string): void {
    this.sources ??= new Set()
    this.sources.add(path)
  }

  /** A later filter with the same `owner` replaces the earlier one, so a local redirect does not add a filter twice. */
  addFilter(owner: unknown, stage: number, filter: Filter): undefined {
    this.#filters ??= new Map()
    this.#filters.set(owner, { stage, filter })
  }

  removeFilter(owner: unknown): undefined {
    this.#filters?.delete(owner)
  }

  /** The filters of the stages from `first` to `last`, in the order in which they run. */
  filters(first: number, last = first): Filter[] {
    const found = []
    for (const each of this.#filters?.values() ?? [])
      if (each.stage >= first && each.stage <= last) found.push(each)
    return found.sort((a, b) => a.stage - b.stage).map(({ filter }) => filter)
  }
}
