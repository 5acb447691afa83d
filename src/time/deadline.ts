import { setTimeout as delay } from 'node:timers/promises'
import { IoTimeout } from './io-timeout.js'

const FIRST_POLL_MS = 2
const SLOWEST_POLL_MS = 100

/** Waits for `work`, but no longer than `ms`. Returns whether it finished in time. */
export async function within(ms: number, work: Promise<unknown>): Promise<boolean> {
  let timer: IoTimeout | undefined
  const late = new Promise<false>((resolve) => {
    timer = new IoTimeout(ms, () => resolve(false))
  })
  try {
    return await Promise.race([work.then(() => true), late])
  } finally {
    timer?.clear()
  }
}

/** Polls `isGoingOn` at growing intervals, for `ms` at most. Returns whether it became false in time. */
export async function endsWithin(ms: number, isGoingOn: () => boolean): Promise<boolean> {
  const deadline = performance.now() + ms
  for (let wait = FIRST_POLL_MS; isGoingOn(); wait *= 2) {
    if (performance.now() >= deadline) return false
    await delay(Math.min(wait, SLOWEST_POLL_MS))
  }
  return true
}
