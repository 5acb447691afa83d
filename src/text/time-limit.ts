import { type Context, createContext, Script } from 'node:vm'
import { cpuMsSince } from '../limits/processor-time.js'

/** What is rationed may take this long at once, and after that a tenth of the time that passes. */
const MAX_ALLOWANCE_MS = 100
const REFILL_RATE = 0.1
/** Work this quick is not charged and never refused, so one visitor cannot get the others turned away. */
const UNCHARGED_MS = 1
/** The first try at any work. */
export const SHORT_MS = 5

let runner: { script: Script; context: Context } | undefined
let allowance = MAX_ALLOWANCE_MS
let refilledAt = 0

/** Gives undefined if `work` had to be interrupted, so it must have no side effects. */
export function within<Result>(ms: number, work: () => Result): { result: Result } | undefined {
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

/** As `within`, on one allowance for the process, so that many slow pieces of work do not add up to a stall. */
export function rationed<Result>(work: () => Result): { result: Result } | undefined {
  const cpuBefore = process.cpuUsage()
  let elapsed = Infinity
  const measured = (): Result => {
    const began = performance.now()
    const result = work()
    elapsed = performance.now() - began
    return result
  }
  const left = refill()
  let done = within(SHORT_MS, measured)
  if (!done) {
    const limit = Math.max(SHORT_MS, left)
    // On a busy machine the time may have gone to other processes, so only processor time counts.
    do done = within(limit, measured)
    while (!done && cpuMsSince(cpuBefore) < limit)
  }
  const spent = Math.min(elapsed, cpuMsSince(cpuBefore))
  if (spent <= UNCHARGED_MS) return done
  allowance = Math.max(0, left - spent)
  // Even if it finished: that ends its request, which may have dozens more like it to come.
  return spent <= left ? done : undefined
}

function refill(): number {
  const now = performance.now()
  allowance = Math.min(MAX_ALLOWANCE_MS, allowance + (now - refilledAt) * REFILL_RATE)
  refilledAt = now
  return allowance
}
