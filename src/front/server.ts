import { EventEmitter } from 'node:events'
import type { Server } from 'node:http'
import type { MiddlewareHandler } from 'hono'
import { wakesOnConnection } from '../config/schema/process-settings.js'
import type { Config } from '../config/schema/schema.js'
import { servesSitesOnHttpPort } from '../config/schema/tls-settings.js'
import type { Site } from '../context.js'
import { sweepStaleFolders } from '../disk/runtime-folder.js'
import type { Events } from '../events.js'
import type { Failure } from '../failure.js'
import { Pipeline } from '../pipeline/pipeline.js'
import { Supervisor } from '../process/supervisor.js'
import { runHooks } from '../services/hooks.js'
import type { Schedules } from '../services/schedules/schedules.js'
import type { PreparedServices, TcpServices } from '../services/tcp/tcp-services.js'
import { within } from '../time/deadline.js'
import type { Certificates } from '../tls/certificates.js'
import { App, type Tools } from './app.js'
import { ConnectionLimit } from './connection-limit.js'
import { drain } from './drain.js'
import { createHttpServer, type RequestListener } from './http-server.js'
import { InFlight } from './in-flight.js'
import { Listeners, type Place, siteUrl } from './listeners.js'
import { createMiddleware } from './middleware.js'
import type { Incoming, Outgoing } from './node-request.js'
import { respond } from './respond.js'

/** One running Rouse: its listeners, its processes, and the site as the present config has it. */
export class RouseServer {
  readonly events: Events = new EventEmitter()
  readonly supervisor: Supervisor
  readonly inFlight = new InFlight()
  /** Gives the tools for a config, such as the dashboard. */
  toolsFor: (config: Config) => Promise<Tools> = async () => ({ routes: {}, steps: [] })
  readonly middleware: MiddlewareHandler = createMiddleware(() => this.#app as App, this.inFlight)
  readonly requestListener: RequestListener = Object.assign(
    (incoming: Incoming, outgoing: Outgoing) =>
      void respond(this.#app as App, this.inFlight, incoming, outgoing),
    { report: (failure: Failure) => this.events.emit('failure', { failure }) },
  )
  /** Set by `listen`. */
  port: number | undefined
  /** Set once a config has had a schedule. */
  schedules: Schedules | undefined
  /** Where visitors reach the site. */
  url = 'http://localhost'
  /** Set by `start`. */
  #app: App | undefined
  readonly #listeners = new Listeners(this.events)
  readonly #connectionLimit = new ConnectionLimit(this.events, () => this.site)
  readonly #closeBegun = new AbortController()
  #certificates: Certificates | undefined
  #tcpServices: TcpServices | undefined
  #hasStarted = false
  #hasHttpPort = false
  #closing: Promise<void> | undefined

  constructor(public config: Config) {
    this.supervisor = new Supervisor(config, this.events)
  }

  /** Available once `start` has been called. */
  get site(): Site {
    return (this.#app as App).pipeline.site
  }

  /** Available once the server listens with TLS. */
  get certificates(): Certificates | undefined {
    return this.#certificates
  }

  /** Aborts when shutdown begins, so that Rouse can end its own event streams. */
  get closing(): AbortSignal {
    return this.#closeBegun.signal
  }

  /** Runs the startup hooks and starts the services. */
  async start(): Promise<void> {
    const { supervisor, events } = this
    void sweepStaleFolders()
    // This comes first, because a startup hook may need the database.
    const { config, commit } = await this.#prepareTcpServices(this.config)
    this.config = supervisor.config = config
    commit()
    this.#app = await this.#createApp(config)
    await runHooks('startup', config, supervisor, events)
    this.#assertOpen()
    this.site.services.configure(config)
    this.schedules?.configure(config)
    this.#hasStarted = true
  }

  async listen(place: Place = {}): Promise<{ url: string; port: number }> {
    const { port: wanted = this.config.port, host = this.config.host } = place
    const create = await this.#serverFactory()
    this.#assertOpen()
    const port = await this.#listeners.open(() => this.#connectionLimit.guard(create()), {
      port: wanted,
      host,
    })
    this.port ??= port
    await this.#openHttpPort(host, port)
    // A shutdown that began meanwhile has not seen these listeners.
    if (this.closing.aborted) await this.#listeners.stopAccepting(0)
    this.#assertOpen()
    this.#certificates?.startOrdering()
    this.url = siteUrl(this.config.tls ? 'https' : 'http', host, port)
    return { url: this.url, port }
  }

  /** Requests in flight finish under the old config. If this throws, the old config stays. */
  async apply(wanted: Config): Promise<void> {
    const { config, commit, cancel } = await this.#prepareTcpServices(wanted)
    let app: App | undefined
    try {
      app = await this.#createApp(config)
      await this.#certificates?.configure(config)
      this.#assertOpen()
      app.pipeline.site.services.configure(config)
    } catch (error) {
      app?.pipeline.site.rules?.close()
      cancel()
      throw error
    }
    commit()
    this.supervisor.reconfigure(config)
    this.site.rules?.close()
    this.#app = app
    this.config = config
    this.schedules?.configure(config)
  }

  /** Lets requests finish for up to `grace`, then stops every process. Safe to repeat. */
  close(): Promise<void> {
    this.#closing ??= this.#shutDown()
    return this.#closing
  }

  async #prepareTcpServices(config: Config): Promise<PreparedServices> {
    if (Object.values(config.services).some(wakesOnConnection)) {
      const { TcpServices } = await import('../services/tcp/tcp-services.js')
      this.#assertOpen()
      this.#tcpServices = this.supervisor.fleet(TcpServices)
    }
    return this.#tcpServices?.prepare(config) ?? { config, commit() {}, cancel() {} }
  }

  async #createApp(config: Config): Promise<App> {
    const tools = await this.toolsFor(config)
    if (Object.keys(config.schedules).length > 0) {
      const { createSchedules } = await import('./schedules.js')
      this.schedules ??= createSchedules(this, () => (this.#app as App).pipeline)
    }
    return new App(await Pipeline.create(config, this.supervisor, tools.steps), tools)
  }

  async #serverFactory(): Promise<() => Server> {
    const listener = this.requestListener
    if (!this.config.tls) return () => createHttpServer(listener)
    const { Certificates } = await import('../tls/certificates.js')
    const { createSecureServer } = await import('./secure/secure-server.js')
    const certificates = this.#certificates ?? new Certificates(this.events, this.closing)
    this.#certificates = certificates
    await certificates.configure(this.config)
    return () => createSecureServer(listener, certificates, this.closing)
  }

  async #openHttpPort(host: string | undefined, httpsPort: number): Promise<void> {
    const { httpPort } = this.config
    if (typeof httpPort !== 'number' || this.#hasHttpPort) return
    const { createHttpPortServer } = await import('./secure/http-port.js')
    const servesSites = servesSitesOnHttpPort(this.config)
    const create = (): Server =>
      this.#connectionLimit.guard(
        servesSites
          ? createHttpServer(this.requestListener)
          : createHttpPortServer(() => this.config, httpsPort, this.events),
      )
    const port = await this.#listeners.open(create, { port: httpPort, host }, 'httpPort')
    this.#hasHttpPort = true
    const message = `Port ${port} ${servesSites ? 'serves the sites over plain HTTP' : 'redirects to HTTPS'}.`
    this.events.emit('notice', { level: 'info', message })
  }

  #assertOpen(): void {
    if (this.closing.aborted) throw new Error('This site is closed.')
  }

  async #shutDown(): Promise<void> {
    const { config, supervisor, events } = this
    this.#closeBegun.abort()
    await Promise.all([
      drain({ config, events, listeners: this.#listeners, inFlight: this.inFlight }),
      this.schedules && within(config.grace, this.schedules.close()),
    ])
    await this.#certificates?.stop()
    this.#app?.pipeline.site.rules?.close()
    await supervisor.close(async () => {
      if (this.#hasStarted) await runHooks('shutdown', config, supervisor, events)
      await this.#tcpServices?.end()
    })
  }
}
