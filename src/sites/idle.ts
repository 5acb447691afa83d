import { setTimeout as delay } from 'node:timers/promises'
import * as v from 'valibot'
import type { Instance } from '../process/lifecycle/instance.js'
import { askSite } from './control-client.js'
import { type SiteStatus, statusSchema } from './status.js'

/** With `idleTimeout: -1` a script stops after each request, but a whole site should last for one page's requests. */
const MIN_IDLE_MS = 200
/** How often an idle site is asked whether its last program has stopped. */
const ASK_EVERY_MS = 5000

/** Stops a site's process once it has had no request for `idleTimeout`, and nothing in it is alive. 0 never does. */
export async function sleepWhenIdle(
  instance: Instance,
  idleTimeout: number,
  onStatus: (status: SiteStatus) => void,
): Promise<void> {
  if (idleTimeout === 0) return
  const timeout = Math.max(idleTimeout, MIN_IDLE_MS)
  const idleFor = (): number => performance.now() - (instance.idleSince ?? performance.now())
  while (!instance.leaving) {
    const wait = idleFor() < timeout ? timeout - idleFor() : Math.min(timeout, ASK_EVERY_MS)
    await delay(wait, undefined, { signal: instance.signal, ref: false }).catch(() => {})
    // A request may arrive while the site is being asked, so the time is checked again afterwards.
    if (idleFor() >= timeout && !(await isBusy(instance, onStatus)) && idleFor() >= timeout)
      await instance.stop('idle')
  }
}

/** A site that gives no valid answer is stuck, and is better stopped than kept for ever. */
async function isBusy(instance: Instance, onStatus: (status: SiteStatus) => void): Promise<boolean> {
  try {
    const status = v.parse(statusSchema, await askSite(instance, 'GET', '/status'))
    onStatus(status)
    return status.isBusy || status.mustStayAwake === true
  } catch {
    return false
  }
}
