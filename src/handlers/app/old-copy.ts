import { setTimeout as delay } from 'node:timers/promises'
import type { Instance } from '../../process/lifecycle/instance.js'
import { portOf } from '../../process/lifecycle/ports.js'
import { accepts } from '../../process/lifecycle/readiness.js'
import { system } from '../../process/os/system.js'
import { closeConnectionsTo } from '../../protocols/ask-process.js'
import type { Replacement } from './reloader-output.js'

const POLL_MS = 25
/** A process that is exiting is no longer listed, but its socket may accept connections for up to this long. */
const EXIT_MS = 1000
/** A reloader may have started the new copy before Rouse has read its announcement. */
const OUTPUT_LAG_MS = 150

/**
 * Waits until the program that a reloader is replacing can no longer answer. While it cleans up, it may still listen,
 * and still serve the connections that are open. Returns false if it is still listening when the grace period ends.
 */
export async function untilOldCopyIsGone(
  instance: Instance,
  { announcedAt, previousAt }: Replacement,
  savedAt: number,
): Promise<boolean> {
  // The last save of code explains the restart only if it came after the one before. Reloaders watch other files too.
  const changedAt = Math.min(announcedAt - OUTPUT_LAG_MS, savedAt > previousAt ? savedAt : announcedAt)
  const deadline = performance.now() + instance.launch.grace
  // The old copy may be waiting for its connections to close before it exits.
  closeConnectionsTo(instance)
  while (await oldCopyListens(instance, changedAt)) {
    if (performance.now() > deadline) return false
    await delay(POLL_MS)
  }
  closeConnectionsTo(instance)
  return true
}

async function oldCopyListens(instance: Instance, changedAt: number): Promise<boolean> {
  const { address, group } = instance
  const port = portOf(address)
  if (!address || !port || !group) return false
  for (const deadline = performance.now() + EXIT_MS; !instance.leaving; await delay(POLL_MS)) {
    const listening = await system.processesListeningOn(port, group.pid)
    // Some reloaders, such as Uvicorn's, keep the socket themselves and share it with each new copy.
    if (listening.length > 0) return listening.every(({ startedBy }) => startedBy < changedAt)
    if (performance.now() > deadline || !(await accepts(address))) break
  }
  return false
}
