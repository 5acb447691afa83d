import { Failure } from '../failure.js'
import type { HeaderList } from '../http/headers.js'
import type { SiteRequest } from '../http/request.js'
import type { Instance } from '../process/lifecycle/instance.js'
import { system } from '../process/os/system.js'

const MAX_HOPS = 16
/** A program may have good reason to send itself many requests at once, so checks begin only at this many. */
const FIRST_CHECK_AT = 192
const CHECK_EVERY = 64
/** Asking the kernel who owns a connection is slow, so under ordinary load it is done only this often. */
const CHECK_INTERVAL_MS = 10_000
/**
 * A burst of clients passes several thresholds at once, whereas a loop keeps growing. So the next check waits this
 * long.
 */
const MIN_RECHECK_MS = 1000

/**
 * Counts how often a request has been forwarded back to Rouse. A request that comes straight from a client gets no
 * header.
 */
export function hopHeader(request: SiteRequest): HeaderList {
  if (request.header('x-forwarded-host') === undefined) return []
  // Any client can send the header, and a count below zero would buy a loop more rounds.
  const hops = Math.max(Number.parseInt(request.header('x-rouse-hops') ?? '', 10) || 0, 0) + 1
  if (hops > MAX_HOPS) throw forwardingLoop()
  return ['X-Rouse-Hops', String(hops)]
}

interface Check {
  at: number
  leases: number
  /** The request's path, if the process itself had sent that request. */
  ownPath?: string
}

const lastChecks = new WeakMap<Instance, Check>()

/**
 * Detects a loop in which no headers are passed on: requests pile up on a process, and that same process sends them.
 */
export function refuseOwnLoop(instance: Instance, { sent, url }: SiteRequest): void {
  const { leases, group } = instance
  if (leases < FIRST_CHECK_AT || leases % CHECK_EVERY !== 0 || !group) return
  const at = performance.now()
  const known = lastChecks.get(instance)
  const last = known && at - known.at < CHECK_INTERVAL_MS ? known : undefined
  if (last && !shouldCheckAgain(last, leases, at)) return
  const isOwn = system.portsHeldBy([group.pid]).has(sent.peer.port)
  lastChecks.set(instance, { at, leases, ownPath: isOwn ? url.rawPath : undefined })
  // A loop may add its prefix at each turn.
  if (!isOwn || last?.ownPath === undefined || !url.rawPath.endsWith(last.ownPath)) return
  lastChecks.delete(instance)
  throw forwardingLoop()
}

function shouldCheckAgain(last: Check, leases: number, now: number): boolean {
  if (last.ownPath !== undefined) return leases > last.leases
  return leases >= 2 * last.leases && now - last.at >= MIN_RECHECK_MS
}

function forwardingLoop(): Failure {
  return new Failure('forwarding-loop', 'This request keeps being forwarded back to Rouse.', {
    fix: "A script or a `proxy` rule sends it to Rouse's own address. Send it to the other server's port, or to a path that something else answers.",
  })
}
