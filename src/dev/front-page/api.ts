import { Hono } from 'hono/tiny'
import { answerFailure, json } from '../../control/api.js'
import type { Projects } from './projects.js'

const MAX_LOG_LINES = 200

/** The part of the control API that the front page uses. */
export function projectsApi(projects: Projects): Hono {
  const routes = new Hono()
  for (const action of ['start', 'stop'] as const) {
    routes.post(`/projects/${action}`, async (hono) => {
      await projects[action](hono.req.query('id') ?? '')
      return json(hono, {})
    })
  }
  return routes
    .get('/projects', async (hono) => json(hono, await projects.report()))
    .get('/projects/logs', async (hono) =>
      json(hono, (await projects.logs(hono.req.query('id') ?? '')).slice(-MAX_LOG_LINES)),
    )
    .onError(answerFailure)
}
