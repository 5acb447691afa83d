import { setImmediate as nextTurn } from 'node:timers/promises'
import { MAX_WAITING } from '../../limits/fair-queue.js'
import type { ClientKey } from '../../limits/fair-share.js'
import { cpuMsSince } from '../../limits/processor-time.js'
import { Semaphore } from '../../limits/semaphore.js'

const MAX_WORK_MS = 1000
const MAX_DEPTH = 32
/** How long a template runs before it yields to other requests. */
const SLICE_MS = 5

/** The total number of characters and list items that filters, ranges and captures may create. */
export const MAX_ALLOCATIONS = 8_000_000

export const TOO_SLOW = `The template takes more than ${MAX_WORK_MS / 1000} s`

/** Limits how many templates run for more than one time slice at once, which bounds their memory and processor use. */
const longRenderings = new Semaphore({
  permits: 4,
  maxPending: MAX_WAITING,
  queueDescription: 'slow templates are waiting to be rendered',
})

/** The time and nesting limits of one rendering. Templates run on the main thread, so they run in short time slices. */
export class RenderBudget {
  #spentMs = 0
  #sliceBegan = performance.now()
  #cpuBeforeSlice = process.cpuUsage()
  #depth = 0
  #releasePermit: (() => void) | undefined

  constructor(private readonly client: ClientKey) {}

  get msLeft(): number {
    return MAX_WORK_MS - this.#spentMs
  }

  checkTime(): void {
    // The elapsed time is checked first, because it is much cheaper to read than the processor time.
    if (performance.now() - this.#sliceBegan >= this.msLeft && this.#sliceWork() >= this.msLeft)
      throw new Error(TOO_SLOW)
  }

  /** Counts work that another thread did for this rendering. */
  spend(ms: number): void {
    this.#spentMs += ms
  }

  /** Waits for asynchronous work. That time does not count, because it blocks no other request. */
  waitFor<Result>(start: () => Promise<Result>): Promise<Result> {
    // Release the permit first, because the work may be another template that needs one.
    this.release()
    return this.#betweenSlices(start)
  }

  /** Runs a block, such as one round of a loop. If the slice is used up, other requests go first. */
  *block<Output>(rendering: unknown): Generator<unknown, Output, Output> {
    if (performance.now() - this.#sliceBegan >= SLICE_MS)
      yield this.#betweenSlices(async () => {
        this.#releasePermit ??= await longRenderings.acquire(this.client)
        await nextTurn()
      })
    return yield rendering
  }

  /** Runs an include or a layout. */
  *nested(rendering: unknown): Generator<unknown, unknown> {
    if (++this.#depth > MAX_DEPTH)
      throw new Error(`Includes and layouts are nested more than ${MAX_DEPTH} deep`)
    const output = yield rendering
    this.#depth--
    return output
  }

  /** Call when the rendering has ended. */
  release(): void {
    this.#releasePermit?.()
    this.#releasePermit = undefined
  }

  async #betweenSlices<Result>(wait: () => Promise<Result>): Promise<Result> {
    this.spend(this.#sliceWork())
    try {
      return await wait()
    } finally {
      this.#sliceBegan = performance.now()
      this.#cpuBeforeSlice = process.cpuUsage()
    }
  }

  /**
   * Elapsed time includes other processes, and processor time includes other threads, so the lower one is the better
   * estimate.
   */
  #sliceWork(): number {
    return Math.min(performance.now() - this.#sliceBegan, cpuMsSince(this.#cpuBeforeSlice))
  }
}
