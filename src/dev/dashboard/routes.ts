import type { Hono } from 'hono'
import { json } from '../../control/api.js'
import { processOf } from '../../control/names.js'
import { reportProcesses } from '../../control/processes.js'
import type { Overview } from '../../control/reports.js'
import { Failure } from '../../failure.js'
import { type AppEnv, createRouter } from '../../front/app.js'
import type { RouseServer } from '../../front/server.js'
import { OWN_PREFIX } from '../../pipeline/own-routes.js'
import { browserFile } from '../browser-files.js'
import { summarise } from '../inspector/describe.js'
import type { Inspector } from '../inspector/inspector.js'
import { inspectorRoutes } from '../inspector/routes.js'
import type { Mailbox } from '../mail/mailbox.js'
import { mailPages } from '../mail/routes.js'
import { assertOwnPage, OWN_PAGE_HEADERS } from '../own-page.js'

/** The routes below /_rouse/. The caller must check that the request comes from the developer's own machine. */
export function dashboardRoutes(
  server: RouseServer,
  api: Hono,
  inspector: Inspector,
  mailbox: Mailbox,
): Hono<AppEnv> {
  const serverId = crypto.randomUUID()
  const routes = createRouter()
  routes.use(async (hono, next) => {
    if (!hono.req.path.startsWith(OWN_PREFIX)) return hono.redirect(OWN_PREFIX, 308)
    assertOwnPage(hono.env.context.request, hono.req.path === OWN_PREFIX)
    await next()
    for (const [name, value] of Object.entries(OWN_PAGE_HEADERS))
      if (name !== 'Content-Security-Policy' || !hono.res.headers.has(name)) hono.header(name, value)
    return undefined
  })
  routes.get(OWN_PREFIX, () => browserFile('dashboard.html'))
  for (const name of ['dashboard.css', 'dashboard.js', 'front-page.css', 'front-page.js'])
    routes.get(OWN_PREFIX + name, () => browserFile(name))
  routes.get(`${OWN_PREFIX}api/overview`, async (hono) => {
    const processes = await reportProcesses(server.supervisor.all)
    const logs = inspector.journal.after(Number(hono.req.query('after')) || 0)
    return json(hono, {
      root: server.config.root,
      serverId,
      mailCount: mailbox.messages.length,
      processes: processes.map((report) => ({ ...report, process: processOf(report.name) })),
      requests: inspector.recordings.reverse().map(summarise),
      latency: inspector.latency.report,
      logs: logs.map((entry) => ({ ...entry, process: entry.name && processOf(entry.name) })),
    } satisfies Overview)
  })
  routes.route(OWN_PREFIX, mailPages(mailbox))
  routes.route(`${OWN_PREFIX}api`, inspectorRoutes(inspector))
  routes.route(`${OWN_PREFIX}api`, api)
  routes.all('*', ({ req }) => {
    throw new Failure('not-found', `Nothing answers ${req.path}.`)
  })
  // Pass errors on to the parent app, which renders the error pages.
  return routes.onError((error) => {
    throw error
  })
}
