import type { Config } from '../config/schema/schema.js'
import { endToEndHeaders, withoutHeaders } from '../http/headers.js'
import { NO_ANSWER, type Reply } from '../http/reply.js'
import type { SiteRequest } from '../http/request.js'
import type { Instance } from '../process/lifecycle/instance.js'
import type { ProcessGroup } from '../process/os/process-group.js'
import { exchangeWith } from '../protocols/ask-process.js'
import { BackendError, backendFailure, hasDied, isUnreachable } from '../protocols/backend-error.js'
import { openSocket } from '../protocols/connect.js'
import { forwardedHeaders } from '../protocols/forwarding.js'
import { exchange } from '../protocols/http/client.js'
import { ConnectionPool } from '../protocols/http/connection-pool.js'
import { encodePeer, PEER_HEADER } from './peer-header.js'

/** Sends a request to a site's process as the client sent it. The site applies its own guards and time limits. */
export async function forwardToProcess(instance: Instance, request: SiteRequest): Promise<Reply> {
  // Connection is removed first. Otherwise a client could list X-Forwarded-For in it, and so hide its tunnel.
  const passed = endToEndHeaders(withoutHeaders(request.headers, 'connection', 'expect', PEER_HEADER))
  const headers = [PEER_HEADER, encodePeer(request), ...passed]
  try {
    return await exchangeWith(instance, request, { target: request.sent.target, headers, readTimeout: 0 })
  } catch (error) {
    const wasClosed = error instanceof BackendError && error.fault === 'closed'
    if (!wasClosed || (await hasDied(instance.group as ProcessGroup))) throw error
    // The site has closed the connection on purpose, as the `abort` rule does.
    return { status: NO_ANSWER, headers: [], body: null, abort: true }
  }
}

/** Sends a request to a server that the user runs by hand. It may be restarted at any time, so no connection is kept. */
export async function forwardToPort(
  name: string,
  port: number,
  request: SiteRequest,
  { readTimeout }: Config,
): Promise<Reply> {
  // Many dev servers listen on `localhost`, which is only ::1 on some systems.
  const open = () => openSocket({ host: '127.0.0.1', port }).catch(() => openSocket({ host: '::1', port }))
  const pool = new ConnectionPool(open)
  pool.close()
  try {
    const call = { target: request.sent.target, headers: forwardedHeaders(request), readTimeout }
    return await exchange(pool, request, call)
  } catch (error) {
    const fix = `Start your server on port ${port}, or correct its entry under \`sites\`.`
    throw backendFailure(error, `${name} (port ${port})`, isUnreachable(error) ? { fix } : {})
  }
}
