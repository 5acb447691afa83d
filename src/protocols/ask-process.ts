import { Readable } from 'node:stream'
import { Snapshot } from '../disk/snapshot.js'
import { clientGone } from '../http/body/request-body.js'
import type { Reply } from '../http/reply.js'
import { whenSpent } from '../http/reply.js'
import type { SiteRequest } from '../http/request.js'
import type { Address } from '../process/launch.js'
import type { Instance, Lease } from '../process/lifecycle/instance.js'
import { OnDemandProcess } from '../process/lifecycle/on-demand-process.js'
import type { ProcessGroup } from '../process/os/process-group.js'
import { system } from '../process/os/system.js'
import { BackendError, hasDied, isUnreachable, processFailure } from './backend-error.js'
import { rewriteBackendRedirect } from './backend-redirect.js'
import { openSocket } from './connect.js'
import { type Call, exchange, mayRepeat } from './http/client.js'
import { ConnectionPool } from './http/connection-pool.js'
import { refuseOwnLoop } from './loops.js'
import { countTimeout, resetTimeoutStreak } from './timeout-streak.js'

const MAX_ATTEMPTS = 4

export interface ProcessProvider {
  acquire(disk: Snapshot, request: SiteRequest): Lease | Promise<Lease>
}

/**
 * Leases an instance of a program, calls `send` with it, and holds the lease until the reply has been sent or dropped.
 */
export async function askProcess(
  program: ProcessProvider,
  request: SiteRequest,
  disk: Snapshot,
  send: (instance: Instance) => Promise<Reply>,
): Promise<Reply> {
  for (let attempt = 1; ; attempt++) {
    const acquired = program.acquire(attempt === 1 ? disk : new Snapshot(), request)
    const lease = acquired instanceof Promise ? await acquired : acquired
    try {
      if (request.gone) throw clientGone()
      refuseOwnLoop(lease.instance, request)
      const reply = await send(lease.instance)
      resetTimeoutStreak(lease.instance)
      rewriteBackendRedirect(reply, lease.instance, request)
      if (reply.tunnel || (reply.body instanceof Readable && reply.length === undefined)) lease.becomeStream()
      whenSpent(reply, () => lease.release())
      return reply
    } catch (error) {
      // Only on-demand processes are replaced for timeouts. A service that is always on may have other work, and its
      // restart policy might not start it again.
      if (program instanceof OnDemandProcess && isTimeout(error)) countTimeout(lease.instance)
      try {
        if (attempt < MAX_ATTEMPTS && (await shouldRetry(error, request, lease.instance))) continue
        throw await processFailure(error, lease.instance.group as ProcessGroup)
      } finally {
        lease.release()
      }
    }
  }
}

function isTimeout(error: unknown): boolean {
  return error instanceof BackendError && error.fault === 'timeout'
}

async function shouldRetry(error: unknown, request: SiteRequest, instance: Instance): Promise<boolean> {
  const group = instance.group as ProcessGroup
  if (isUnreachable(error)) {
    // A process that is alive but no longer listens must be replaced too.
    if (!(await hasDied(group))) instance.drain('stopped listening')
    return request.body?.replayable !== false
  }
  // A request that crashed one instance would crash the next, so it is retried only after a clean exit, which a script
  // may make at any time.
  const wasClosed = error instanceof BackendError && error.fault === 'closed'
  return (
    wasClosed && mayRepeat(request) && instance.requests > 1 && (await hasDied(group)) && group.exit === 0
  )
}

/** The pools are keyed by address, because an instance gets a new address object when its port changes. */
const pools = new WeakMap<Address, ConnectionPool>()

export function exchangeWith(instance: Instance, request: SiteRequest, call: Call): Promise<Reply> {
  const address = instance.address as Address
  let pool = pools.get(address)
  if (!pool) {
    const group = instance.group as ProcessGroup
    const created = new ConnectionPool(
      () => openSocket(address, call.readTimeout),
      () => system.hasCrashed(group),
    )
    // Many servers wait for their keep-alive connections to close before they exit.
    if (instance.leaving) created.close()
    else instance.signal.addEventListener('abort', () => created.close())
    pools.set(address, created)
    pool = created
  }
  return exchange(pool, request, call)
}

/** Makes later requests use new connections. Requests in flight finish on theirs. */
export function closeConnectionsTo({ address }: Instance): void {
  pools.get(address as Address)?.closeExisting()
}
