import { setTimeout as delay } from 'node:timers/promises'
import { reportsPortInUse } from '../diagnose.js'
import type { Address, Launch } from '../launch.js'
import type { Listener } from '../os/kernel.js'
import type { ProcessGroup } from '../os/process-group.js'
import { system } from '../os/system.js'
import { PortSearch } from './port-search.js'
import { accepts, untilListening } from './readiness.js'

const POLL_MS = 100

export interface AddressSearchResult {
  /** Absent if it exited, was cancelled or ran out of time. */
  address?: Address
  /** Other ports that the process opened, and that were not chosen as its address. */
  openedPorts: number[]
}

/**
 * Waits until a process listens, either at the address that it was given or at one that it chose. With
 * `endsAtBusyPort`, the wait also ends when it prints that a port is in use, which a reloader does without exiting.
 */
export async function findAddress(
  group: ProcessGroup,
  launch: Launch,
  given: Address,
  cancelled: AbortSignal,
  endsAtBusyPort: boolean,
): Promise<AddressSearchResult> {
  const over = new AbortController()
  const end = (): void => over.abort()
  const isAssignedPort = 'port' in given && launch.listening !== 'register'
  const search = isAssignedPort ? new PortSearch(group, launch, given.port) : undefined
  const poll = endsAtBusyPort ? setInterval(() => reportsPortInUse(group) && end(), POLL_MS) : undefined
  if (cancelled.aborted) end()
  cancelled.addEventListener('abort', end)
  try {
    const atGiven = untilListening(group, given, launch.startupTimeout, over.signal).then((listens) =>
      listens ? given : undefined,
    )
    const address = await Promise.race(search ? [atGiven, search.find(over.signal)] : [atGiven])
    return { address, openedPorts: search?.openedPorts ?? [] }
  } finally {
    cancelled.removeEventListener('abort', end)
    clearInterval(poll)
    end()
  }
}

/** Whether a process that was found on another port opens the given one after all, within `timeout`. */
export async function opensLater(group: ProcessGroup, given: Listener, timeout: number): Promise<boolean> {
  const deadline = performance.now() + timeout
  while (group.exit === undefined && performance.now() < deadline) {
    const accepted = await accepts(given).catch(() => false)
    if (accepted && system.groupListensOn(group.pid, given.port) !== false) return true
    await delay(POLL_MS, undefined, { ref: false })
  }
  return false
}
