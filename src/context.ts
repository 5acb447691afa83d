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

/** A path that a backend answers with no file behind it. */
export interface PathDestination {
  path: string
  /** A rule. The path then counts only if a request for it would get there, and only the rules on its way judge it. */
  leadingTo?: object
}

export type Destination = FileDestination | PathDestination

/** What would answer a request. It starts and sends nothing until `dispatch` has checked it and calls `serve`. */
export interface Backend {
  /** All that the request would reach through it. */
  destinations(): Destination[]
  serve(): ReturnType<Step>
}

/** With no backend, the request goes on. */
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
  /** Has the file's handler answer. `explain` puts a stand-in here, and in the rules, so that nothing runs. */
  serveFile(context: RequestContext, target: FileTarget): Reply | Promise<Reply>
  /** Answers a request that a template makes. Absent where nothing is served. */
  answerWithin?(context: RequestContext): Promise<Reply | undefined>
  /** Absent when the config has none. */
  rules?: {
    apply(context: RequestContext): Promise<Reply | undefined>
    hasGuards: boolean
    protect(context: RequestContext, destination: Destination): Promise<Reply | undefined>
    admit(context: RequestContext): Promise<Reply | undefined>
    close(): void
  }
}

/** What the .htaccess files on a request's way have yet to say, once their step is over. */
export interface Overrides {
  /** The line that answered with a redirect, in words. */
  redirectedBy: string | undefined
  /** Throws if what a lookup has found is guarded, and takes back what they rule out. */
  narrow(resolution: Resolution): Promise<Resolution>
  /** Whether a file may be shown as a part of another page. */
  mayShow(file: Entry): Promise<boolean>
  /** The reply for a status, or the path of the page for it. */
  errorDocument(status: number): Reply | string | undefined
  /** Makes the request one for that page. With no reply, it goes on to the files. */
  turnTo(page: string, status: number): Promise<Reply | undefined>
}

/** With no reply, the request goes on. To refuse it, a step throws a Failure. */
export type Step = (context: RequestContext) => Reply | undefined | Promise<Reply | undefined>

export type Filter = (reply: Reply) => Reply | Promise<Reply>

/** One item of an `intercept` rule. */
export interface Interception {
  /** Its place in the config. */
  name: string
  fits(reply: Reply): boolean
  replaceStatus: number | undefined
  rules: (() => Promise<Reply | undefined>) | undefined
}

/** Compression comes last, so that it goes by the type that a header rule gives, and its Vary stays. */
export const STAGE = { htaccess: -1, text: 0, headers: 1, encode: 2 } as const

/** What Rouse finds out and decides about one request. No backend is told any of it. */
export class RequestContext {
  readonly began = performance.now()
  /** Whether it came through `middleware`, so that the URLs around the site are another app's. */
  isEmbedded = false
  /** Whether it is for the dashboard or live reload, which stay out of the log. */
  isOwn = false
  /** The name of the file, service or upstream that answers, for the log. */
  answeredBy: string | undefined
  /** Set before the first rule. */
  disk!: Snapshot
  /** A folder to serve in place of the root. */
  root: string | undefined
  /** Whether a placeholder, and so the client, had a say in that folder. */
  isRootChosenByRequest = false
  /** The names that an `index` rule gives a folder's index. */
  indexes: readonly string[] | undefined
  /** Whether a folder with no index is listed. */
  browse: boolean
  captures: RegExpExecArray | undefined
  /** Whether `rewrite`, `tryFiles` or a `..` segment has made the path another than was sent. */
  isRewritten = false
  /** From status or class to the page's path. */
  errorPages: Record<string, string> | undefined
  /** The protecting rules that have had their say. */
  judgedBy: Set<object> | undefined
  /** The file that answered. */
  file: Entry | undefined
  /** Why it was refused, if it was. */
  failure: Failure | undefined
  /** Whether a `respond` rule has refused it with a reply of its own. */
  isRefused = false
  /** By name, in the order in which the request met them. */
  interceptions: Map<string, Interception> | undefined
  /** The reply that an `intercept` has caught. */
  intercepted: Reply | undefined
  /** Sends a 103. Absent with no rules, and where no client is waiting on this very request. */
  sendEarlyHints: ((headers: HeaderList) => void) | undefined
  /** Whether the answer is one of Rouse's own error pages. */
  showsOwnPage = false
  /** Set by a `templates` rule. It comes before the filters, so that its failure gets an error page. */
  render: Filter | undefined
  /** For live reload: the other files that the answer was made from, or would be if they were there. */
  sources: Set<string> | undefined
  /** Absent unless there is an .htaccess on the way. */
  overrides: Overrides | undefined
  /** For `rouse explain`: is told of each line of an .htaccess that the request meets. */
  trace: ((step: string) => void) | undefined
  #filters: Map<unknown, { stage: number; filter: Filter }> | undefined

  constructor(
    readonly request: SiteRequest,
    readonly site: Site,
    /** The `env` that plugins get. */
    readonly bindings?: object,
  ) {
    this.browse = site.config.browse
  }

  /** The decoded path, less the part that belongs to an app that Rouse is mounted in. */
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
      // It must not stand in for an error page that is missing.
      spa: isReading && spa && !this.failure && asksForPage(request),
      browse,
    }
  }

  get hasFilters(): boolean {
    return this.#filters !== undefined
  }

  /** `target` is encoded, and like `sitePath` has no mount prefix. Without a query it keeps the present one. */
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

  /** Whether `name.localhost`, and so the client, chose that folder. */
  isFolderNamed(): boolean {
    return this.#lookUpTop().isFolderNamed
  }

  /** Where a walk along the URL's path begins. In a project that is its own folder, since the path may spell out `public/`. */
  topFolder(): Entry {
    const { isFolderNamed, target } = this.#lookUpTop()
    return isFolderNamed ? target.documentRoot : this.site.files.rootEntry(this.disk, this.root)
  }

  #lookUpTop(): Resolution {
    const lookup = { hostname: this.request.hostname, segments: [], trailingSlash: true, root: this.root }
    return resolve(this.site.files, this.disk, lookup)
  }

  locate(path: string): Entry | undefined {
    return locate(this.site.files, this.disk, this.topFolder(), path)
  }

  dependOn(path: string): void {
    this.sources ??= new Set()
    this.sources.add(path)
  }

  /** An `owner` has one filter at most, even if a local redirect brings the request past it twice. */
  addFilter(owner: unknown, stage: number, filter: Filter): undefined {
    this.#filters ??= new Map()
    this.#filters.set(owner, { stage, filter })
  }

  filters(): Filter[] {
    return [...(this.#filters?.values() ?? [])].sort((a, b) => a.stage - b.stage).map(({ filter }) => filter)
  }
}
