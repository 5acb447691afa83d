import { getRequestListener } from '@hono/node-server'
import { RESPONSE_ALREADY_SENT } from '@hono/node-server/utils/response'
import { Hono } from 'hono/tiny'
import type { Failure } from '../failure.js'
import { malformedHost } from './guards.js'
import type { Incoming, Outgoing } from './node-request.js'

export interface RequestListener {
  (incoming: Incoming, outgoing: Outgoing): void
  /** Logs the refusal of something that never became a request. */
  report(failure: Failure): void
}

/** The Hono app, as a listener for Node's servers. */
export function createApp(
  respond: (incoming: Incoming, outgoing: Outgoing) => void,
  report: RequestListener['report'],
): RequestListener {
  // In a program that has swapped in the adapter's lighter Response, this makes it a real one, whose mark is seen.
  void RESPONSE_ALREADY_SENT.body

  const app = new Hono<{ Bindings: { incoming: Incoming; outgoing: Outgoing } }>({ getPath: () => '/' })
  app.all('/', ({ env }) => {
    respond(env.incoming, env.outgoing)
    return RESPONSE_ALREADY_SENT
  })

  // With the path hidden from it, the host is all that the adapter can find fault with.
  const errorHandler = (): Response => {
    const failure = malformedHost()
    report(failure)
    return new Response(`400 Bad Request\n\n${failure.message}\n`, { status: failure.status })
  }

  let target = '/'
  const adapter = getRequestListener(
    (request, env) => {
      env.incoming.url = target

      const response = app.fetch(request, env)
      // Hono answers HEAD with a copy of the response, which can lose that mark.
      return env.incoming.method === 'HEAD'
        ? Promise.resolve(response).then(() => RESPONSE_ALREADY_SENT)
        : response
    },
    { hostname: 'localhost', overrideGlobalObjects: false, autoCleanupIncoming: false, errorHandler },
  )
  const listener = (incoming: Incoming, outgoing: Outgoing): void => {
    // The adapter would refuse some paths with a bare 400. We read the path ourselves, so it is not shown it.
    target = incoming.url ?? '/'
    incoming.url = '/'
    void adapter(incoming, outgoing)
  }
  return Object.assign(listener, { report })
}
