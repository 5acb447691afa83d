import type { Config } from '../config/schema.js'
import type { Reply } from '../http/reply.js'
import type { Visit } from '../rules/visit.js'
import { isDeveloper } from '../server/guards.js'
import type { RouseServer } from '../server/server.js'
import type { Extension } from '../server/site.js'
import type { ControlApi } from './api.js'
import { OWN_PREFIX } from './browser-files.js'
import { healthEndpoint } from './health.js'
import { Journal } from './journal.js'
import { LiveReload } from './live/live-reload.js'
import type { Metrics } from './metrics.js'
import { Traffic } from './traffic.js'

/** Everything that looks into one server. What a run never uses is never loaded. */
export class Inspector {
  readonly #journal: Journal
  readonly #traffic = new Traffic()
  readonly #live: LiveReload
  #api: Promise<ControlApi> | undefined
  #metrics: Metrics | undefined

  constructor(private readonly server: RouseServer) {
    this.#journal = new Journal(server.events)
    this.#live = new LiveReload(server)
    server.extensionsFor = (config) => this.#extensionsFor(config)
  }

  readonly api = (): Promise<ControlApi> => {
    this.#api ??= import('./api.js').then(
      ({ ControlApi }) => new ControlApi(this.server, this.#journal, this.#traffic),
    )
    return this.#api
  }

  async #extensionsFor({ health, metrics, production }: Config): Promise<Extension[]> {
    const { server } = this
    const extensions: Extension[] = []
    if (health) extensions.push(healthEndpoint(health, server.closing))
    if (metrics) {
      this.#metrics ??= new (await import('./metrics.js')).Metrics(server)
      extensions.push(this.#metrics.endpoint(metrics))
    }
    server.events.off('request', this.#traffic.record)
    if (production) return extensions
    server.events.on('request', this.#traffic.record)
    return [...extensions, (visit) => this.#developmentTools(visit)]
  }

  #developmentTools(visit: Visit): Promise<Reply> | undefined {
    const { request, site } = visit
    if (request.isEmbedded) return undefined
    const { path } = request.url
    if (!path.startsWith(OWN_PREFIX) && `${path}/` !== OWN_PREFIX) return this.#live.attend(visit)
    const reply =
      this.#live.answer(visit) ?? (isDeveloper(request, site.config) ? this.#dashboard(visit) : undefined)
    request.isOwn = reply !== undefined
    return reply
  }

  async #dashboard({ request }: Visit): Promise<Reply> {
    return (await import('./dashboard.js')).serveDashboard(request, await this.api())
  }
}
