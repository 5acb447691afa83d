import * as v from 'valibot'
import type { IssuedCertificate } from './issued-certificate.js'

const MINUTE_MS = 60_000
const HOUR_MS = 60 * MINUTE_MS
/** How often the authority is asked, unless it says otherwise. The limits are those of RFC 9773, section 4.3. */
export const USUAL_CHECK_INTERVAL_MS = 6 * HOUR_MS
const SHORTEST_CHECK_INTERVAL_MS = MINUTE_MS
const LONGEST_CHECK_INTERVAL_MS = 24 * HOUR_MS
/** One name may get 5 certificates a week. */
const PAUSE_IN_RENEWAL_LOOP_MS = 48 * HOUR_MS

/** The window in which the authority would like a certificate to be renewed. */
export interface Suggestion {
  start: number
  end: number
  /** When to ask again, or 0. */
  retryAfterMs: number
  /** The URL of a page that gives the authority's reason. */
  explanation?: string
}

export const scheduleSchema = v.object({
  /** Says which certificate this is about. */
  serialNumber: v.string(),
  start: v.number(),
  end: v.number(),
  /** No suggestion can bring the renewal before this time. */
  earliest: v.number(),
  renewAt: v.number(),
  checkAt: v.number(),
})

/** The renewal time that was chosen from a suggestion. It is stored, so that restarts and other servers agree. */
export type RenewalSchedule = v.InferOutput<typeof scheduleSchema>

/** `isNew` says that the certificate was issued a moment ago. */
export function scheduleFrom(
  { start, end, retryAfterMs }: Suggestion,
  issued: IssuedCertificate,
  last: RenewalSchedule | undefined,
  isNew: boolean,
): RenewalSchedule {
  const now = Date.now()
  // An authority that wants every new certificate replaced at once would have us order without end.
  const isLoop = isNew && start < now + HOUR_MS
  const earliest = isLoop ? Math.min(now + PAUSE_IN_RENEWAL_LOOP_MS, issued.renewAt) : (last?.earliest ?? 0)
  // Whatever is suggested, a tenth of the certificate's life is kept for retries.
  const latest = issued.expiresAt - (issued.expiresAt - issued.validFrom) / 10
  // A random time spreads the authority's load. Drawing again at every check would favour early times.
  const chosen =
    last?.start === start && last.end === end ? last.renewAt : start + Math.random() * (end - start)
  const interval = retryAfterMs || USUAL_CHECK_INTERVAL_MS
  return {
    serialNumber: issued.serialNumber,
    start,
    end,
    earliest,
    renewAt: Math.round(clamp(chosen, earliest, latest)),
    checkAt: now + clamp(interval, SHORTEST_CHECK_INTERVAL_MS, LONGEST_CHECK_INTERVAL_MS),
  }
}

/** A time further off than the longest interval was set by a wrong clock, and so counts as due. */
export function isCheckDue(checkAt = 0): boolean {
  const wait = checkAt - Date.now()
  return wait <= 0 || wait > LONGEST_CHECK_INTERVAL_MS
}

function clamp(value: number, lowest: number, highest: number): number {
  return Math.min(Math.max(value, lowest), highest)
}
