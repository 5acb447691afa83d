import type { RequestContext } from '../context.js'
import { filterHeaders } from '../http/headers.js'
import { SCHEDULE_HEADER } from '../http/request.js'

const CLIENT_SUBJECT = 'x-forwarded-client-subject'
const SCHEDULE = SCHEDULE_HEADER.toLowerCase()

/**
 * Removes the headers that only Rouse may set, even from a trusted proxy's request. Only Rouse has seen the client's
 * certificate, and only Rouse runs schedules.
 */
export function dropOwnHeaders({ request }: RequestContext): void {
  if (!request.sent.headers.some(isOwnHeader) || request.sent.peer.isSchedule) return
  request.sent.headers = filterHeaders(request.sent.headers, (name) => !isOwnHeader(name))
  request.headers = request.sent.headers
}

/** Some backends read `_`, `.` and other punctuation as `-`. */
function isOwnHeader(name: string): boolean {
  if (name.length !== CLIENT_SUBJECT.length && name.length !== SCHEDULE.length) return false
  const normalised = name.toLowerCase().replace(/[^a-z\d]/g, '-')
  return normalised === CLIENT_SUBJECT || normalised === SCHEDULE
}
