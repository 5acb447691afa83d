import { processTrees } from '../../../process/os/process-tree.js'
import { system } from '../../../process/os/system.js'
import type { Worker } from './master.js'

// A page that requests its own site holds one worker while it waits for another. If every worker does so, the pool is
// deadlocked, so such a request gets a reserve worker. That page may request the site in turn, so each depth has
// reserve workers of its own.

const DEPTHS = [1, 2, 3, 4, 5, 6, 7, 8]

function reserveAtDepth(depth: number, maxWorkers: number): number {
  return Math.max(1, Math.min(maxWorkers, 8) >> depth)
}

export function reserveWorkers(maxWorkers: number): number {
  return DEPTHS.reduce((sum, depth) => sum + reserveAtDepth(depth, maxWorkers), 0)
}

/**
 * Finds the waiting requests that busy workers have sent and that a reserve worker is free for, each with its depth.
 */
export function findSelfRequests<Waiter extends { who: { peer: { port: number } } }>(
  waiters: Waiter[],
  busy: Worker[],
  maxWorkers: number,
): [Waiter, depth: number][] {
  const at = (depth: number): number[] =>
    busy.filter((worker) => worker.depth === depth).map(({ pid }) => pid)
  return DEPTHS.flatMap((depth) => {
    const callers = at(depth - 1)
    const room = reserveAtDepth(depth, maxWorkers) - at(depth).length
    if (callers.length === 0 || room <= 0) return []
    const ports = system.portsHeldBy(processTrees(callers))
    const nested = waiters.filter(({ who }) => ports.has(who.peer.port))
    return nested.slice(0, room).map((waiter): [Waiter, number] => [waiter, depth])
  })
}
