import { request } from 'node:http'
import { setTimeout as delay } from 'node:timers/promises'
import type { Settings } from '../../config/schema/rule-settings.js'
import { errorMessage } from '../../failure.js'
import { BackendError, timedOut } from '../../protocols/backend-error.js'
import type { RuleSetup } from '../action.js'
import type { Upstream } from './upstream.js'

type Health = NonNullable<Settings<'proxy'>['health']>

/** Checks an upstream until the config is replaced. A status below 400 means that it is healthy. */
export async function watchHealth(
  upstream: Upstream,
  health: Health,
  { events, closed }: RuleSetup,
): Promise<void> {
  while (!closed.aborted) {
    const complaint = await check(upstream, health).catch(describe)
    if (upstream.isHealthy !== !complaint && !closed.aborted) {
      upstream.isHealthy = !complaint
      const message = `The upstream ${upstream.name} ${complaint ? `fails its health check: it ${complaint}` : 'is healthy again'}.`
      events.emit('notice', { level: complaint ? 'warn' : 'info', message })
    }
    await delay(health.interval, undefined, { ref: false, signal: closed }).catch(() => {})
  }
}

function describe(error: unknown): string {
  return error instanceof BackendError ? error.message : `gave no HTTP reply (${errorMessage(error)})`
}

async function check(upstream: Upstream, { path, timeout }: Health): Promise<string | undefined> {
  const socket = (await upstream.connect(timeout)).unref()
  return new Promise((resolve, reject) => {
    const host = upstream.name.startsWith('unix:') ? 'localhost' : upstream.name
    const options = {
      path,
      headers: { host },
      createConnection: () => socket,
      signal: AbortSignal.timeout(timeout),
    }
    request(options, ({ statusCode = 0 }) => {
      resolve(statusCode < 400 ? undefined : `answered ${path} with ${statusCode}`)
      socket.destroy()
    })
      .on('error', (error) => reject(error.name === 'AbortError' ? timedOut(timeout) : error))
      .end()
  })
}
