import type { Config } from '../config/schema.js'
import { ConfigError } from '../config/validate.js'
import { nextSnapshot, Snapshot } from '../disk/snapshot.js'
import type { Events } from '../events.js'
import { Failure, toFailure } from '../failure.js'
import { type AddressTest, addressRanges } from '../http/addresses.js'
import type { Reply } from '../http/reply.js'
import type { SiteRequest } from '../http/request.js'
import type { Supervisor } from '../process/supervisor.js'
import { Files } from '../routing/files.js'
import { guard, isDeveloper } from './guards.js'
import { redirectLocally } from './internal-redirect.js'
import { failureReply } from './pages/failure.js'
import { lookUp, notFoundPage, type SiteContext, serveFiles } from './serve-files.js'
import { believeProxy } from './trusted-proxies.js'

const MAX_LOCAL_REDIRECTS = 10

/** The steps that a request goes through, under one config. */
export class Site implements SiteContext {
  readonly files: Files
  readonly #isTrustedProxy: AddressTest

  constructor(
    readonly config: Config,
    readonly supervisor: Supervisor,
    readonly events: Events,
  ) {
    this.files = new Files(config, [config.configFile])
    this.#isTrustedProxy = addressRanges(config.trustedProxies)
  }

  /** Never rejects. With `orNext`, a request that nothing here answers gives undefined, not a 404. */
  answer(request: SiteRequest): Promise<Reply>
  answer(request: SiteRequest, orNext: boolean): Promise<Reply | undefined>
  async answer(request: SiteRequest, orNext = false): Promise<Reply | undefined> {
    try {
      believeProxy(request, this.#isTrustedProxy)
      guard(request, this.config)
      for (let redirects = 0; redirects <= MAX_LOCAL_REDIRECTS; redirects++) {
        const disk = await nextSnapshot()
        const reply = await serveFiles(this, request, disk)
        if (!reply) return orNext ? undefined : this.#notFound(request, disk)
        if (!reply.internal) return reply
        redirectLocally(request, reply.internal.to)
      }
      throw new Failure(
        'redirect-loop',
        `${request.handler} redirects locally over ${MAX_LOCAL_REDIRECTS} times.`,
      )
    } catch (error) {
      // A script's comment or .env can be as wrong as a config file.
      const failure =
        error instanceof ConfigError ? new Failure('cannot-start', error.message) : toFailure(error)
      if (orNext && failure.status < 500 && !request.handler && !this.#hasFileFor(request)) return undefined
      return this.refuse(request, failure)
    }
  }

  refuse(request: SiteRequest, failure: Failure): Reply {
    this.report(failure, request)
    return failureReply(failure, request, isDeveloper(request, this.config))
  }

  logRequest({ sent, client, handler }: SiteRequest, status: number, bytes: number, began: number): void {
    if (this.events.listenerCount('request') === 0) return
    const { method, target: url, httpVersion, host } = sent
    const durationMs = performance.now() - began
    this.events.emit('request', {
      method,
      url,
      httpVersion,
      host,
      client,
      status,
      bytes,
      durationMs,
      handler,
    })
  }

  report(failure: Failure, { sent }: SiteRequest): void {
    if (failure.code === 'not-found' || failure.code === 'client-gone') return
    this.events.emit('failure', { failure, request: `${sent.method} ${sent.target}` })
  }

  #notFound(request: SiteRequest, disk: Snapshot): Reply {
    const { target } = lookUp(this, request, disk)
    const page = notFoundPage(this, target.site, disk)
    if (page) return page
    throw new Failure('not-found', `Nothing answers ${request.url.path}.`)
  }

  /** Our guards have no say over the URLs of the app that we are mounted in. */
  #hasFileFor(request: SiteRequest): boolean {
    try {
      const { backends, target } = lookUp(this, request, new Snapshot())
      return (
        backends.length > 0 || (target.type === 'folder' ? this.config.browse : target.type !== 'missing')
      )
    } catch {
      return false
    }
  }
}
