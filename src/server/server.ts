import { EventEmitter } from 'node:events'
import type { MiddlewareHandler } from 'hono'
import type { Config } from '../config/schema.js'
import { sweepStaleFolders } from '../disk/runtime-folder.js'
import type { Events } from '../events.js'
import { Supervisor } from '../process/supervisor.js'
import { createApp } from './app.js'
import { createHttpServer } from './http-server.js'
import { InFlight } from './in-flight.js'
import { Listeners, type Place, siteUrl } from './listeners.js'
import { createMiddleware } from './middleware.js'
import { Site } from './site.js'

/** One running Rouse: its listeners, its processes, and the site as the present config has it. */
export class RouseServer {
  readonly events: Events = new EventEmitter()
  readonly supervisor: Supervisor
  readonly inFlight = new InFlight()
  readonly middleware: MiddlewareHandler = createMiddleware(() => this.site, this.inFlight)
  site: Site
  readonly #listeners = new Listeners(this.events)
  #closing: Promise<void> | undefined

  constructor(config: Config) {
    this.supervisor = new Supervisor(config, this.events)
    this.site = new Site(config, this.supervisor, this.events)
    void sweepStaleFolders()
  }

  async listen(place: Place = {}): Promise<{ url: string; port: number }> {
    if (this.#closing) throw new Error('This site is closed. Make another with createRouse.')
    const { config } = this.site
    const { port: wanted = config.port, host = config.host } = place
    const app = createApp(() => this.site, this.inFlight)
    const port = await this.#listeners.open(() => createHttpServer(app), { port: wanted, host })
    return { url: siteUrl('http', host, port), port }
  }

  /** Lets requests finish for up to `grace`, then stops every process. Safe to repeat. */
  close(): Promise<void> {
    this.#closing ??= this.#shutDown()
    return this.#closing
  }

  async #shutDown(): Promise<void> {
    this.#listeners.stopAccepting()
    await this.inFlight.drain(this.site.config.grace)
    this.#listeners.dropConnections()
    await this.supervisor.close()
  }
}
