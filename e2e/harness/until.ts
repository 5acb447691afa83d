import { setTimeout as delay } from 'node:timers/promises'

const LONGEST_PAUSE_MS = 100

/** Polls until `condition` gives something truthy, and returns that. `describe` words a timeout. */
export async function until<T>(
  condition: () => T | Promise<T>,
  { timeout = 30_000, describe = () => String(condition) } = {},
) {
  const deadline = performance.now() + timeout
  for (let pause = 2; ; pause = Math.min(pause * 2, LONGEST_PAUSE_MS)) {
    const result = await condition()
    if (result) return result
    if (performance.now() > deadline) throw new Error(`Gave up waiting for ${describe()}`)
    await delay(pause)
  }
}
