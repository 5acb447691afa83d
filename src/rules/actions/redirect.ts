import type { Settings } from '../../config/rule-settings.js'
import { redirectReply } from '../../http/reply.js'
import { urlTemplate } from '../url-template.js'
import type { Action } from '../visit.js'

export function redirect({ to, status }: Settings<'redirect'>): Action {
  const location = urlTemplate(to)
  // `/new?{query}` leaves a bare question mark when there is no query.
  return (visit) => redirectReply(status, location(visit).replace(/\?$/, ''))
}
