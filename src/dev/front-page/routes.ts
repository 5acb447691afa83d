import { Hono } from 'hono/tiny'
import { answerFailure, json } from '../../control/api.js'
import { browserFile } from '../browser-files.js'
import type { Projects } from './projects.js'

const MAX_LOG_LINES = 200

/** The front page's files and API, relative to /_rouse/. It has no access control, so the caller must add that. */
export function frontPageRoutes(projects: Projects): Hono {
  const routes = new Hono()
  for (const name of ['front-page.css', 'front-page.js']) routes.get(`/${name}`, () => browserFile(name))
  for (const action of ['start', 'stop'] as const) {
    routes.post(`/api/projects/${action}`, async (hono) => {
      await projects[action](hono.req.query('id') ?? '')
      return json(hono, {})
    })
  }
  return routes
    .get('/api/projects', async (hono) => json(hono, await projects.report()))
    .get('/api/projects/logs', async (hono) =>
      json(hono, (await projects.logs(hono.req.query('id') ?? '')).slice(-MAX_LOG_LINES)),
    )
    .onError(answerFailure)
}
