import { endsWithin } from '../../time/deadline.js'
import { system } from './system.js'

const WAIT_AFTER_KILL_MS = 2000

/** Signals every process in a group, and says whether there was any. */
export function signalGroup(group: number, signal: NodeJS.Signals | 0): boolean {
  try {
    return process.kill(-group, signal)
  } catch {
    return false
  }
}

/** Resolves once a group has no live member, or has outlived SIGKILL for so long that waiting is useless. */
export async function groupEnded(group: number, grace: number): Promise<void> {
  // Where nothing reaps orphans, as in a container with no init, their zombies keep the group in existence.
  const isAlive = (): boolean => signalGroup(group, 0) && system.liveMembers([group])?.length !== 0
  await endsWithin(grace + WAIT_AFTER_KILL_MS, isAlive)
}
