import type { ClientKey } from '../limits/fair-share.js'
import { memoize } from '../text/memoize.js'
import { clientKeyOf } from './addresses.js'
import type { RequestBody } from './body/request-body.js'
import { getHeader, type HeaderList } from './headers.js'
import { parseUrlPath, type UrlPath } from './url-path.js'

/** The other end of the connection, and ours. */
export interface Peer {
  address: string
  port: number
  localAddress: string
  localPort: number
  /** `clientSubject` is that of the client's certificate, if it brought one that verified. */
  tls?: { protocol: string; cipher: string; clientSubject?: string }
  /** What the client spoke, if its request was passed on by the front server of several sites. */
  httpVersion?: string
  /** There is no connection, because one of the site's schedules made the request. */
  isSchedule?: true
}

/** Names the schedule that made a request. It is removed from every other request. */
export const SCHEDULE_HEADER = 'X-Rouse-Schedule'

export interface RequestHead {
  method: string
  /** Path and query. */
  target: string
  httpVersion: string
  /** With its port, as sent. */
  host: string
  headers: HeaderList
  peer: Peer
  /** The protocol that it asks to switch to, if this connection can switch. */
  upgrade?: string
}

const NONE: readonly string[] = []
const IDEMPOTENT_METHODS = new Set(['GET', 'HEAD', 'OPTIONS', 'TRACE', 'PUT', 'DELETE'])

const nameOfHost = memoize((host) => host.toLowerCase().replace(/\.?(?::\d*)?$/, ''))

/**
 * What is asked, and by whom: all that a backend may be told. Steps change it in place.
 * What Rouse finds out or decides about it belongs to its `RequestContext`.
 */
export class SiteRequest {
  method: string
  headers: HeaderList
  body: RequestBody | undefined
  /** The client's address and scheme, and the host that it asked for: a trusted proxy may correct them. */
  client: string
  scheme: string
  publicHost: string
  viaTrustedProxy = false
  /** How many leading segments belong to the app that Rouse is mounted in. */
  mountDepth = 0
  /** What `stripPrefix` rules have cut from the path, still encoded. */
  strippedPrefix = ''
  /** The names of the headers that rules have set, in lower case. Unlike the client's headers, these can be trusted. */
  vouchedHeaders: readonly string[] = NONE
  /** The user name that `basicAuth` accepted. */
  user: string | undefined
  /** What .htaccess files have set for a CGI or FastCGI program. Values are strings of bytes. */
  variables: Map<string, string> | undefined
  /** The settings from php_value and php_flag in .htaccess files. */
  phpSettings: Record<string, string> | undefined
  /** Called with the headers of each 103 that an HTTP backend sends. */
  onEarlyHints: ((headers: HeaderList) => void) | undefined
  /** Whether the client has left before the whole reply was sent. */
  gone = false
  #url: UrlPath | undefined
  #hostname: string | undefined
  #onGone: (() => void) | undefined

  constructor(readonly sent: RequestHead) {
    this.method = sent.method
    this.headers = sent.headers
    this.client = sent.peer.address
    this.scheme = sent.peer.tls ? 'https' : 'http'
    this.publicHost = sent.host
  }

  /** Parsed on first use, so that a bad path throws inside the pipeline, where it gets an error page. */
  get url(): UrlPath {
    this.#url ??= parseUrlPath(this.sent.target)
    return this.#url
  }

  /** In lower case, with no port or final dot. */
  get hostname(): string {
    this.#hostname ??= nameOfHost(this.sent.host)
    return this.#hostname
  }

  /**
   * The client that this request counts against in shared limits. Undefined if a trusted proxy did not name the client.
   */
  get clientKey(): ClientKey {
    return this.viaTrustedProxy && this.client === this.sent.peer.address
      ? undefined
      : clientKeyOf(this.client)
  }

  /** Whether sending it twice does no harm (RFC 9110, section 9.2.2). */
  get idempotent(): boolean {
    return IDEMPOTENT_METHODS.has(this.method)
  }

  header(lowerCaseName: string): string | undefined {
    return getHeader(this.headers, lowerCaseName)
  }

  /** Reads and stores the whole body, if there is one, so that its length is known. */
  async spoolBody(): Promise<void> {
    await this.body?.spool(this.clientKey)
  }

  rewrite(target: string): void {
    this.#url = parseUrlPath(target)
  }

  /** One listener at a time: the step that is waiting for an answer. */
  onGone(listener: (() => void) | undefined): void {
    this.#onGone = listener
  }

  markGone(): void {
    this.gone = true
    this.#onGone?.()
  }
}
