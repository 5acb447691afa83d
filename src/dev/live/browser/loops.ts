const STREAK_KEY = 'rouse:reloads'
/**
 * A change is probably automatic if it comes this soon after the load, or after almost the same delay as the previous
 * one.
 */
const FRESH_MS = 1000
const DELAY_TOLERANCE_MS = 150
const MAX_FOR_ONE_REASON = 3
const MAX_STREAK = 10

interface Reload {
  reason: string
  /** How long the page had been open. */
  age: number
}

/** After a reload loop is stopped, changes are ignored for as long as they keep coming at the same rate. */
let broken: { at: number; pause: number } | undefined

/** Whether the page itself seems to cause the changes that reload it. Call it before each such reload. */
export function isLooping(reason: string): boolean {
  const [navigation] = performance.getEntriesByType('navigation') as PerformanceNavigationTiming[]
  const age = performance.now() - (navigation?.domContentLoadedEventEnd || performance.now())
  if (broken && age - broken.at < broken.pause) broken.at = age
  else broken = extendsStreak({ reason, age }) ? { at: age, pause: 2 * Math.max(age, FRESH_MS) } : undefined
  return broken !== undefined
}

/** Records the reload, and returns true if there have been too many in a row. */
function extendsStreak(reload: Reload): boolean {
  const { reason, age } = reload
  try {
    const earlier: Reload[] = JSON.parse(sessionStorage.getItem(STREAK_KEY) ?? '[]')
    const isRegular = age < FRESH_MS || Math.abs(age - (earlier.at(-1)?.age ?? 0)) < DELAY_TOLERANCE_MS
    const streak = isRegular ? earlier : []
    const repeats = streak.filter((each) => each.reason === reason).length
    const isTooMany = repeats >= MAX_FOR_ONE_REASON || streak.length >= MAX_STREAK
    sessionStorage.setItem(STREAK_KEY, JSON.stringify(isTooMany ? [] : [...streak, reload]))
    return isTooMany
  } catch {
    // A sandboxed page cannot use sessionStorage.
    return age < FRESH_MS
  }
}
