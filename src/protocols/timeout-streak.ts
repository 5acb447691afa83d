import type { Instance } from '../process/lifecycle/instance.js'

/** One timeout may be a slow page. This many in a row mean that the process is in an endless loop, or suspended. */
const TIMEOUTS_TO_REPLACE = 3

const streaks = new WeakMap<Instance, number>()

export function resetTimeoutStreak(instance: Instance): void {
  streaks.delete(instance)
}

export function countTimeout(instance: Instance): void {
  const streak = (streaks.get(instance) ?? 0) + 1
  streaks.set(instance, streak)
  if (streak === TIMEOUTS_TO_REPLACE) instance.drain(`timed out ${streak} times in a row`)
}
