import type { Readable } from 'node:stream'
import { Hono } from 'hono/tiny'
import { answerFailure, json } from '../control/api.js'
import { matchesName } from '../control/names.js'
import type { ProcessReport } from '../control/reports.js'
import { Failure } from '../failure.js'
import { toWebStream } from '../http/web.js'
import { programOf } from '../observe/log/brief.js'
import { callSite } from './control-client.js'
import type { HostedSite } from './hosted-site.js'
import type { Sites } from './sites.js'

/**
 * The front server's control API: `/sites` lists the sites, and `/sites/NAME/...` is the API of one of them. Any
 * other path goes to `own`.
 */
export function sitesApi(sites: Sites, own: Hono): Hono {
  return (
    new Hono()
      .get('/sites', (hono) => json(hono, sites.list().map(reportSite)))
      .all('/sites/:name/*', async (hono) => {
        const { method, url } = hono.req
        const site = sites.named(hono.req.param('name'))
        if (!site) throw new Failure('not-found', `There is no site ${hono.req.param('name')}.`)
        const { pathname, search, searchParams } = new URL(url)
        const path = pathname.replace(/^.*?\/sites\/[^/]+/, '')
        // Looking at a site, or stopping something in it, must not wake it.
        if (!site.current) {
          if (path === '/processes') return json(hono, reportSleeping(site))
          if (path === '/stop') return json(hono, { done: [], failed: [] })
          if (path === '/logs' && !searchParams.has('follow'))
            return logsOf(site, searchParams.get('name'), own)
        }
        return relay(site, method, path + search)
      })
      // The front server has no files of its own to route to.
      .get('/routes', (hono) => json(hono, []))
      .route('/', own)
      .onError(answerFailure)
  )
}

function reportSite({ name, url, entry: { folder, port }, state, pid, lastFailure }: HostedSite): object {
  return { name, url, folder, port, state, pid, error: lastFailure?.message }
}

function reportSleeping({ name, kind, lastFailure }: HostedSite): ProcessReport[] {
  return lastFailure
    ? [{ name, kind, state: 'failed', requests: 0, active: 0, error: lastFailure.message }]
    : []
}

/** What the front server's journal still has of a site's output. */
async function logsOf({ name }: HostedSite, program: string | null, own: Hono): Promise<Response> {
  const lines = (await (await own.request('/logs')).text()).split('\n').filter(Boolean)
  const wanted = lines.filter((line) => {
    const entry = JSON.parse(line)
    return entry.name === name && (program === null || matchesName(programOf(entry.text) ?? name, program))
  })
  return new Response(wanted.map((line) => `${line}\n`).join(''))
}

/** The site stays awake until the reply ends, so `rouse logs -f` does not break off. */
async function relay(site: HostedSite, method: string, path: string): Promise<Response> {
  const lease = await site.acquire()
  try {
    const reply = await callSite(lease.instance, method, path)
    const body: Readable = reply.once('close', () => lease.release())
    // The type is not the site's to choose, because the dashboard shows this API to a browser.
    const headers = { 'Content-Type': 'application/json', 'Transfer-Encoding': 'chunked' }
    return new Response(toWebStream(body), { status: reply.statusCode, headers })
  } catch (error) {
    lease.release()
    throw error
  }
}
