import { type Context, createContext, Script } from 'node:vm'
import { cpuMsSince } from '../limits/processor-time.js'

/** Slow searches share this time budget, which refills at a tenth of the time that passes. */
const MAX_ALLOWANCE_MS = 100
const REFILL_RATE = 0.1
/**
 * Quicker work than this does not use the budget and is never refused, so one visitor cannot make others' requests
 * fail.
 */
const UNCHARGED_MS = 1
/** The timeout for the first attempt. */
export const SHORT_MS = 5

let runner: { script: Script; context: Context } | undefined
let allowance = MAX_ALLOWANCE_MS
let refilledAt = 0

/**
 * Runs synchronous work with a timeout, and returns undefined if it timed out. It may stop at any point, so it must
 * have no side effects.
 */
export function runWithTimeout<Result>(ms: number, work: () => Result): { result: Result } | undefined {
  // Only the timeout of `vm` can stop a regex on this thread. Nothing is being sandboxed.
  runner ??= { script: new Script('work()'), context: createContext() }
  const { script, context } = runner
  let done: { result: Result } | undefined
  context.work = (): void => {
    done = { result: work() }
  }
  try {
    script.runInContext(context, { timeout: Math.ceil(ms) })
  } catch (error) {
    // The error belongs to the other context, so it is no instance of our Error.
    if ((error as NodeJS.ErrnoException).code !== 'ERR_SCRIPT_EXECUTION_TIMEOUT') throw error
  } finally {
    context.work = undefined
  }
  return done
}

/**
 * Like `runWithTimeout`, but all calls share one time budget, so that many slow searches together cannot block the
 * server.
 */
export function runWithSharedBudget<Result>(work: () => Result): { result: Result } | undefined {
  const cpuBefore = process.cpuUsage()
  let elapsed = Infinity
  const measured = (): Result => {
    const began = performance.now()
    const result = work()
    elapsed = performance.now() - began
    return result
  }
  const left = refill()
  let done = runWithTimeout(SHORT_MS, measured)
  if (!done) {
    const limit = Math.max(SHORT_MS, left)
    // On a busy machine the time may have gone to other processes, so only processor time counts.
    do done = runWithTimeout(limit, measured)
    while (!done && cpuMsSince(cpuBefore) < limit)
  }
  const spent = Math.min(elapsed, cpuMsSince(cpuBefore))
  if (spent <= UNCHARGED_MS) return done
  allowance = Math.max(0, left - spent)
  // Work that exceeds the budget fails even if it finished. This ends its request, which may have many more slow
  // searches to run.
  return spent <= left ? done : undefined
}

function refill(): number {
  const now = performance.now()
  allowance = Math.min(MAX_ALLOWANCE_MS, allowance + (now - refilledAt) * REFILL_RATE)
  refilledAt = now
  return allowance
}
