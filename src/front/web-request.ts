import { getRequestListener } from '@hono/node-server'
import { RESPONSE_ALREADY_SENT } from '@hono/node-server/utils/response'
import type { Incoming, Outgoing } from './node-request.js'

// If the host program uses the adapter's lightweight Response, reading `body` makes this a real one, so that the
// adapter sees its "already sent" header.
void RESPONSE_ALREADY_SENT.body

/** Makes the web Request for a Hono route. Returns undefined if that is impossible, as with a backslash in the path. */
export function webRequestOf(incoming: Incoming, outgoing: Outgoing): Promise<Request | undefined> {
  return new Promise((resolve) => {
    // The adapter writes nothing: every answer goes through `send`.
    const take = (request?: Request): Response => {
      resolve(request)
      return RESPONSE_ALREADY_SENT
    }
    const options = { hostname: 'localhost', overrideGlobalObjects: false, autoCleanupIncoming: false }
    void getRequestListener(take, { ...options, errorHandler: () => take() })(incoming, outgoing)
  })
}
