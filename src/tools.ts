import type { Context, Hono, Next } from 'hono'
import type { Config } from './config/schema/schema.js'
import { Journal } from './control/journal.js'
import { offerFrontPage } from './dev/front-page/offer.js'
import { Inspector } from './dev/inspector/inspector.js'
import { LiveReload } from './dev/live/live-reload.js'
import { MailCatcher } from './dev/mail/catcher.js'
import type { AppEnv, Tools } from './front/app.js'
import type { RouseServer } from './front/server.js'
import { PhpPools } from './handlers/php/pools.js'
import { isDeveloper } from './http/developer.js'
import { healthRoute } from './observe/health.js'
import type { Metrics } from './observe/metrics.js'
import type { Gateway } from './sites/gateway.js'

/** The health check, metrics, control API and development tools of one server. Most of them load on first use. */
export class Toolbox {
  readonly #journal: Journal
  readonly #inspector: Inspector
  readonly #live: LiveReload
  readonly #mail: MailCatcher
  #api: Promise<Hono> | undefined
  #dashboard: Promise<Hono<AppEnv>> | undefined
  #metrics: Metrics | undefined
  #gateway: Gateway | undefined

  constructor(private readonly server: RouseServer) {
    this.#journal = new Journal(server.events)
    this.#inspector = new Inspector(server.events, this.#journal)
    this.#live = new LiveReload(server)
    this.#mail = new MailCatcher(server.supervisor.host)
    server.supervisor.fleet(PhpPools).sendmailFor = (user) =>
      this.#mail.sendmailFor(server.supervisor.config, user)
    server.toolsFor = (config) => this.#toolsFor(config)
  }

  readonly api = (): Promise<Hono> => {
    this.#api ??= this.#loadApi()
    return this.#api
  }

  close(): void {
    this.#mail.close()
  }

  async #loadApi(): Promise<Hono> {
    const { controlApi } = await import('./control/api.js')
    const { mailApi } = await import('./dev/mail/routes.js')
    const { projectsApi } = await import('./dev/front-page/api.js')
    const { RootProjects } = await import('./dev/front-page/root-projects.js')
    const projects = this.#gateway?.pages.projects ?? new RootProjects(this.server, this.#journal)
    const features = projectsApi(projects).route('/', mailApi(this.#mail.mailbox))
    const api = controlApi(this.server, this.#journal, features)
    return this.#gateway ? (await import('./sites/api.js')).sitesApi(this.#gateway.sites, api) : api
  }

  async #toolsFor(config: Config): Promise<Tools> {
    const { metrics, production, sites } = config
    config.env = { ...(await this.#mail.configure(config)), ...config.env }
    const { server } = this
    if (metrics) this.#metrics ??= new (await import('./observe/metrics.js')).Metrics(server)
    if (sites) this.#gateway ??= new (await import('./sites/gateway.js')).Gateway(server)
    return {
      gateway: this.#gateway,
      routes: {
        health: healthRoute(server.closing),
        metrics: this.#metrics?.route,
        dashboard: this.#development,
      },
      steps: production ? [] : [offerFrontPage, (context) => this.#live.attend(context)],
      record: production ? undefined : this.#inspector.record,
    }
  }

  /**
   * Serves /_rouse/ to the developer. For other clients, and when Rouse is mounted in an app, these paths belong to the
   * site.
   */
  readonly #development = async (
    { req, env }: Context<AppEnv>,
    next: Next,
  ): Promise<Response | undefined> => {
    const { context } = env
    const response = context.isEmbedded ? undefined : this.#live.answer(env)
    context.isOwn =
      response !== undefined || (!context.isEmbedded && isDeveloper(context.request, context.site.config))
    if (!context.isOwn) return void (await next())
    return response ?? (await this.#loadDashboard()).fetch(req.raw, env)
  }

  #loadDashboard(): Promise<Hono<AppEnv>> {
    this.#dashboard ??= import('./dev/dashboard/routes.js').then(async ({ dashboardRoutes }) =>
      dashboardRoutes(this.server, await this.api(), this.#inspector, this.#mail.mailbox),
    )
    return this.#dashboard
  }
}
