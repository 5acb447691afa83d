import * as v from 'valibot'
import { discard, type Reply } from '../../http/reply.js'
import type { SiteRequest } from '../../http/request.js'
import { within } from '../../time/deadline.js'
import type { HostedSite } from '../hosted-site.js'
import { askBriefly } from './ask-briefly.js'
import type { HeldReplies } from './held-replies.js'
import { WaitingPage } from './waiting-page.js'

const WAIT_MS = 1000
/** How many lines from before the waiting page it shows. */
const EARLIER_LINES = 50
const NOT_MODIFIED = 304

const processesSchema = v.array(v.object({ state: v.string(), startedAt: v.optional(v.string()) }))

/** Whether a browser is loading a page. Where it sends no Sec-Fetch headers, another header marks a navigation. */
export function isPageVisit(request: SiteRequest): boolean {
  if (request.method !== 'GET' || request.body || !request.header('accept')?.includes('text/html'))
    return false
  // A page that is fetched ahead of time is not being looked at, and its script would not run.
  if (request.header('sec-purpose') !== undefined) return false
  const destination = request.header('sec-fetch-dest')
  return destination ? destination === 'document' : request.header('upgrade-insecure-requests') === '1'
}

/** The site's reply, or the waiting page if a start keeps that reply waiting. `forward` must not reject. */
export async function replyOrWaitingPage(
  request: SiteRequest,
  site: HostedSite,
  held: HeldReplies,
  forward: () => Promise<Reply>,
): Promise<Reply> {
  const began = Date.now()
  const wasAwake = site.state === 'awake'
  const reply = forward()
  if (await within(WAIT_MS, reply)) return reply
  if (wasAwake && !(await Promise.race([hasStartedAny(site, began), reply.then(() => false)]))) return reply

  const page = new WaitingPage(site.name)
  for (const line of site.output.slice(-EARLIER_LINES)) page.addLine({ line })
  site.events.on('output', page.addLine)
  void reply.then((ready) => {
    site.events.off('output', page.addLine)
    // The waiting page has displaced the cached copy that a 304 refers to, so the browser must ask afresh.
    const isOfUse = !request.gone && ready.status !== NOT_MODIFIED
    if (!isOfUse) discard(ready)
    page.finish(isOfUse ? held.hold(request, ready) : undefined)
  })
  return page.reply
}

/** A program that has only just started counts too, because dev servers compile the first page after they listen. */
async function hasStartedAny(site: HostedSite, since: number): Promise<boolean> {
  const processes = await askBriefly(site, '/processes', processesSchema)
  return Boolean(
    processes?.some(({ state, startedAt = '' }) => state === 'starting' || Date.parse(startedAt) >= since),
  )
}
