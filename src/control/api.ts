import type { Context } from 'hono'
import { Hono } from 'hono/tiny'
import type { ContentfulStatusCode } from 'hono/utils/http-status'
import { listRoutes } from '../explain/routes.js'
import { Failure, toFailure } from '../failure.js'
import type { RouseServer } from '../front/server.js'
import { toWebStream } from '../http/web.js'
import type { Supervised } from '../process/supervised.js'
import { activityOf } from './activity.js'
import type { Journal } from './journal.js'
import { logStream } from './log-stream.js'
import { findNamed } from './names.js'
import { reportProcesses } from './processes.js'
import type { ActionReport } from './reports.js'
import { runSchedule } from './schedules.js'

/**
 * The API that the dashboard and the commands use. It has no access control, so the code that mounts it must add that.
 */
export function controlApi(server: RouseServer, journal: Journal, toolRoutes: Hono): Hono {
  const { supervisor } = server
  return new Hono()
    .get('/processes', async (hono) => json(hono, await reportProcesses(supervisor.all)))
    .get('/activity', async (hono) =>
      json(hono, activityOf(await reportProcesses(supervisor.all), journal.after(0))),
    )
    .get('/routes', async (hono) => json(hono, await listRoutes(server.site)))
    .get('/logs', ({ req, body }) => {
      // Hono drops the body of a HEAD reply without closing it, so a HEAD request must not follow the log.
      const follow = req.query('follow') !== undefined && req.method === 'GET'
      const entries = toWebStream(logStream(journal, server.closing, req.query('name'), follow))
      return body(entries, 200, { 'Content-Type': 'application/x-ndjson', 'Transfer-Encoding': 'chunked' })
    })
    .post('/restart', async (hono) => {
      const name = hono.req.query('name')
      const targets =
        name === undefined ? supervisor.all.filter(isRunningOrFailed) : findNamed(supervisor.all, name)
      return json(hono, await act(targets, 'restart'))
    })
    .post('/stop', async (hono) =>
      json(hono, await act(findNamed(supervisor.all, hono.req.query('name') ?? ''), 'stop')),
    )
    .route('/', toolRoutes)
    .get('/schedules', (hono) => json(hono, server.schedules?.reports ?? []))
    .post('/schedules/run', async (hono) =>
      json(hono, await runSchedule(server, hono.req.query('name') ?? '')),
    )
    .all('*', ({ req }) => {
      throw new Failure('not-found', `The API has no ${req.method} ${req.path.split('/').at(-1)}.`)
    })
    .onError(answerFailure)
}

export function answerFailure(error: Error, hono: Context): Response {
  const { status, message, details } = toFailure(error)
  return json(hono, { cause: message, ...details }, status)
}

/** Restarts or stops every target, even if some of them fail. */
async function act(targets: Supervised[], action: 'restart' | 'stop'): Promise<ActionReport> {
  const report: ActionReport = { done: [], failed: [] }
  const outcomes = await Promise.allSettled(targets.map((target) => target[action]()))
  for (const [i, { name }] of targets.entries()) {
    const outcome = outcomes[i]
    if (outcome?.status === 'rejected') {
      const {
        message,
        details: { fix, remedy, output },
      } = toFailure(outcome.reason)
      report.failed.push({ name, cause: message, fix, remedy, output })
    } else report.done.push(name)
  }
  return report
}

function isRunningOrFailed({ instances, backoff }: Supervised): boolean {
  return instances.size > 0 || backoff.lastFailure !== undefined
}

export function json(hono: Context, value: object, status = 200): Response {
  return hono.json(value, status as ContentfulStatusCode, {
    'Content-Type': 'application/json; charset=utf-8',
  })
}
