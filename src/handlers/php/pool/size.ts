import type { Instance } from '../../../process/lifecycle/instance.js'
import { childrenOf } from '../../../process/os/process-tree.js'
import { system } from '../../../process/os/system.js'
import type { User } from '../../../process/os/users.js'
import { reserveWorkers } from './self-requests.js'

/** A pool of the full size must leave this many processes for scripts, and for programs that pages run. */
const HEADROOM = 16
/** With more spare processes than this, there is no need to count what other pools will start. */
const PLENTY_OF_PROCESSES = 4096
/** What php-cgi prints before it exits, when one of its forks fails. */
const FORK_FAILED = 'php (pre-forking)'

const RAISE_THE_LIMIT = 'raise the limit (ulimit -u, or TasksMax under systemd)'

export interface PoolSize {
  /** How many pages may run at once. */
  workers: number
  /** How many processes php-cgi forks: the workers, and those in reserve. */
  children: number
}

/** How many children each running php-cgi was asked for, whichever pool it belongs to. */
const reserved = new Map<Instance, number>()

export function reserveProcesses(instance: Instance, children: number): void {
  reserved.set(instance, children)
  void instance.stopped.then(() => reserved.delete(instance))
}

/** What the system's limits allow `user`, less the processes that other pools have yet to start. */
export function remainingProcessQuota(user: User | undefined): number {
  let spare = system.remainingProcessQuota(user?.uid ?? process.getuid?.() ?? 0)
  if (spare > PLENTY_OF_PROCESSES) return spare
  for (const [{ launch, group, takesRequests }, children] of reserved)
    if (takesRequests && launch.user?.uid === user?.uid)
      spare -= group ? children - childrenOf(group.pid).length : children + 1
  return spare
}

/**
 * php-cgi forks all of its children as it starts, and exits if it cannot. So where the system has too few `spare`
 * processes, the pool takes half of them.
 */
export function poolSize(maxWorkers: number, spare: number): PoolSize {
  const wanted = maxWorkers + reserveWorkers(maxWorkers)
  if (wanted + HEADROOM <= spare) return { workers: maxWorkers, children: wanted }
  const children = Math.max(1, Math.min(wanted, Math.floor(spare / 2)))
  const workers = Math.max(children - reserveWorkers(children), Math.ceil(children / 2))
  return { workers: Math.min(workers, maxWorkers), children }
}

export function hasFailedToFork(output: readonly string[]): boolean {
  return output.some((line) => line.includes(FORK_FAILED))
}

export function smallPoolNotice(name: string, workers: number, maxWorkers: number): string {
  return (
    `The system limits the number of processes, so ${name} runs ${workers} pages at once, and not ${maxWorkers}. ` +
    `Set php.maxWorkers to ${workers}, or ${RAISE_THE_LIMIT}.`
  )
}

export function failedForkNotice(name: string, children: number): string {
  return `The system would not let ${name} start ${children} processes. Lower php.maxWorkers, or ${RAISE_THE_LIMIT}.`
}
