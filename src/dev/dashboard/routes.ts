import { isIP } from 'node:net'
import type { Hono } from 'hono'
import { json } from '../../control/api.js'
import { processOf } from '../../control/names.js'
import { reportProcesses } from '../../control/processes.js'
import type { Overview } from '../../control/reports.js'
import { Failure } from '../../failure.js'
import { type AppEnv, createRouter } from '../../front/app.js'
import type { RouseServer } from '../../front/server.js'
import { unbracket } from '../../http/addresses.js'
import type { SiteRequest } from '../../http/request.js'
import { isLocalName } from '../../pipeline/guards.js'
import { OWN_PREFIX } from '../../pipeline/own-routes.js'
import { browserFile } from '../browser-files.js'
import { summarise } from '../inspector/describe.js'
import type { Inspector } from '../inspector/inspector.js'
import { inspectorRoutes } from '../inspector/routes.js'

const HEADERS = {
  'Cache-Control': 'no-store',
  'Content-Security-Policy': "default-src 'self'; img-src data:; frame-ancestors 'none'",
  'Cross-Origin-Opener-Policy': 'same-origin',
  'Cross-Origin-Resource-Policy': 'same-origin',
  'X-Content-Type-Options': 'nosniff',
}

/** The routes below /_rouse/. The caller must check that the request comes from the developer's own machine. */
export function dashboardRoutes(server: RouseServer, api: Hono, inspector: Inspector): Hono<AppEnv> {
  const serverId = crypto.randomUUID()
  const routes = createRouter()
  routes.use(async (hono, next) => {
    if (!hono.req.path.startsWith(OWN_PREFIX)) return hono.redirect(OWN_PREFIX, 308)
    assertOwnPage(hono.env.context.request, hono.req.path === OWN_PREFIX)
    await next()
    for (const [name, value] of Object.entries(HEADERS)) hono.header(name, value)
    return undefined
  })
  routes.get(OWN_PREFIX, () => browserFile('dashboard.html'))
  for (const name of ['dashboard.css', 'dashboard.js']) routes.get(OWN_PREFIX + name, () => browserFile(name))
  routes.get(`${OWN_PREFIX}api/overview`, async (hono) => {
    const processes = await reportProcesses(server.supervisor.all)
    const logs = inspector.journal.after(Number(hono.req.query('after')) || 0)
    return json(hono, {
      root: server.config.root,
      serverId,
      processes: processes.map((report) => ({ ...report, process: processOf(report.name) })),
      requests: inspector.recordings.reverse().map(summarise),
      latency: inspector.latency.report,
      logs: logs.map((entry) => ({ ...entry, process: entry.name && processOf(entry.name) })),
    } satisfies Overview)
  })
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

/**
 * Allows only requests from the dashboard's own page. `allowHosts` and `allowOrigins` apply to the site, but never
 * here.
 */
function assertOwnPage(request: SiteRequest, mayBeLinkedTo: boolean): void {
  const { hostname, scheme, sent } = request
  if (!isLocalName(hostname) && !isIP(unbracket(hostname))) {
    throw new Failure('host-refused', 'The dashboard answers only at localhost or an IP address.')
  }
  const ownOrigin = `${scheme}://${sent.host.toLowerCase()}`
  const isForeign =
    (request.header('origin') ?? ownOrigin) !== ownOrigin ||
    !(mayBeLinkedTo || ['same-origin', 'none'].includes(request.header('sec-fetch-site') ?? 'none'))
  if (isForeign) throw new Failure('origin-refused', 'Only the dashboard itself may use it.')
}
