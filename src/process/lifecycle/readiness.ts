import { existsSync } from 'node:fs'
import { connect } from 'node:net'
import { setTimeout as delay } from 'node:timers/promises'
import { errorCode } from '../../failure.js'
import type { Address } from '../launch.js'
import type { ProcessGroup } from '../os/process-group.js'
import { system } from '../os/system.js'

const SLOWEST_POLL_MS = 50
const CONNECT_TIMEOUT_MS = 1000

/**
 * How long to wait before accepting a listener outside the process's group. It may be an unrelated program, in which
 * case the process soon fails. It may also have been set up by the process, as with `docker run -p`.
 */
const FOREIGN_LISTENER_WAIT_MS = 3000

/** Resolves to true once the process listens, and to false if it exits, is cancelled or runs out of time. */
export async function untilListening(
  group: ProcessGroup,
  address: Address,
  timeout: number,
  signal: AbortSignal,
): Promise<boolean> {
  const began = performance.now()
  const isWaiting = (): boolean => group.exit === undefined && !signal.aborted
  for (let elapsed = 0; isWaiting() && elapsed < timeout; elapsed = performance.now() - began) {
    // Check that a socket file exists first. A failed connection costs far more, and slows the process that is
    // starting.
    const accepted = ('port' in address || existsSync(address.path)) && (await accepts(address))
    const isOwn = accepted && ('path' in address || system.groupListensOn(group.pid, address.port) !== false)
    if (isOwn || (accepted && elapsed > Math.min(FOREIGN_LISTENER_WAIT_MS, timeout / 2))) return isWaiting()
    // Polling adds about one part in a hundred to the time that the start has taken so far.
    await delay(accepted ? SLOWEST_POLL_MS : Math.min(SLOWEST_POLL_MS, Math.max(1, elapsed / 50)))
  }
  return false
}

export function accepts(address: Address): Promise<boolean> {
  return new Promise((resolve, reject) => {
    const socket = connect({ ...address, timeout: CONNECT_TIMEOUT_MS })
    const settle = (accepted: boolean): void => {
      socket.destroy()
      resolve(accepted)
    }
    // A TCP socket connects to itself if its random local port happens to be the port that it connects to.
    socket.once('connect', () => settle('path' in address || socket.localPort !== address.port))
    socket.once('timeout', () => settle(false))
    socket.once('error', (error) => (errorCode(error) === 'EMFILE' ? reject(error) : settle(false)))
  })
}
