import * as v from 'valibot'
import type { RouseServer } from '../front/server.js'

/** What a site's process reports about itself. The front server checks it, because a site's plugin could say anything. */
export const statusSchema = v.object({
  /** Whether a process or a request in the site is alive. */
  isBusy: v.boolean(),
  /** Whether a scheduled run needs the site's process now. */
  mustStayAwake: v.optional(v.boolean()),
  /** When its first schedule is due, as a Unix time in milliseconds. */
  nextRun: v.optional(v.pipe(v.number(), v.safeInteger())),
})

export type SiteStatus = v.InferOutput<typeof statusSchema>

export function statusOf({ supervisor, inFlight, schedules }: RouseServer): SiteStatus {
  const { mustStayAwake, nextRun } = schedules ?? {}
  return {
    isBusy: inFlight.count > 0 || supervisor.hasProcesses,
    mustStayAwake,
    nextRun: Number.isFinite(nextRun) ? nextRun : undefined,
  }
}
