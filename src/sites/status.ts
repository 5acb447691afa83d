import * as v from 'valibot'
import type { RouseServer } from '../front/server.js'

/** What a site's process reports about itself. The front server checks it, because a site's plugin could say anything. */
export const statusSchema = v.object({
  /** Whether a process or a request in the site is alive. */
  isBusy: v.boolean(),
})

export type SiteStatus = v.InferOutput<typeof statusSchema>

export function statusOf({ supervisor, inFlight }: RouseServer): SiteStatus {
  return { isBusy: inFlight.count > 0 || supervisor.hasProcesses }
}
