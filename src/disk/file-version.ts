import type { Stats } from 'node:fs'

const CLOCK_TICK_MS = 25
const COARSE_CLOCK_TICK_MS = 2000

export function isSameVersion(a: Stats | undefined, b: Stats | undefined): boolean {
  if (!a || !b) return a === b
  return (
    a.ctimeMs === b.ctimeMs &&
    a.mtimeMs === b.mtimeMs &&
    a.size === b.size &&
    a.ino === b.ino &&
    a.mode === b.mode
  )
}

/**
 * Whether the file is old enough for its stats to identify its content. File times advance in ticks, so two saves
 * within one tick can have the same stats. Content that was read during that tick must not be cached.
 */
export function isSettled(stats: Stats): boolean {
  const tick = stats.ctimeMs % 1000 === 0 ? COARSE_CLOCK_TICK_MS : CLOCK_TICK_MS
  return Math.abs(Date.now() - stats.ctimeMs) > tick
}
