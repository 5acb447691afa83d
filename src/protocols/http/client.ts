import { setTimeout as delay } from 'node:timers/promises'
import type { HeaderList } from '../../http/headers.js'
import type { Reply } from '../../http/reply.js'
import type { SiteRequest } from '../../http/request.js'
import { system } from '../../process/os/system.js'
import { isUnreachable } from '../backend-error.js'
import type { ConnectionPool } from './connection-pool.js'
import { type ClosedBeforeResponse, Exchange } from './exchange.js'
import { requestHead } from './request-head.js'

/** The delay doubles with each retry, and all of them add up to about six seconds. */
const FIRST_RETRY_MS = 25
const MAX_RETRIES = 8

export interface Call {
  /** Path and query. */
  target: string
  headers: HeaderList
  /** How long the head of the reply may take once the request is sent. 0 for no limit. */
  readTimeout: number
}

/** Sends a request to an HTTP backend. Rejects with a BackendError, or the request's own Failure. */
export function exchange(pool: ConnectionPool, request: SiteRequest, call: Call): Promise<Reply> {
  const head = requestHead(request, call.target, call.headers)
  const attempt = (retries: number, fresh: boolean): Promise<Reply> => {
    const connection = pool.take({ fresh })
    const wasReused = connection.hasAnswered
    // On some systems, a full listen backlog resets a new connection.
    const backlogMayBeFull =
      system.refusesWhenBacklogIsFull &&
      !wasReused &&
      pool.hasOtherPendingConnections &&
      retries < MAX_RETRIES
    const recover = async (error: Error, closedBeforeResponse: ClosedBeforeResponse): Promise<Reply> => {
      const backlogWasFull = backlogMayBeFull && closedBeforeResponse === 'reset'
      // A backend may close a keep-alive connection just as we reuse it.
      const wasStale = wasReused && closedBeforeResponse !== undefined
      if (!(backlogWasFull || wasStale) || !mayRepeat(request)) throw error
      if (backlogWasFull) await delay(FIRST_RETRY_MS * 2 ** retries)
      return attempt(retries + Number(backlogWasFull), true).catch((again) => {
        // The earlier attempt may have reached the backend, so the caller must not be told that nothing was sent.
        throw isUnreachable(again) ? error : again
      })
    }
    return new Exchange(pool, connection, request, head, call.readTimeout, recover).reply
  }
  return attempt(0, false)
}

export function mayRepeat(request: SiteRequest): boolean {
  return request.idempotent && request.body?.replayable !== false
}
