import { setImmediate as nextTurn } from 'node:timers/promises'
import { MAX_WAITING } from '../../limits/fair-queue.js'
import type { ClientKey } from '../../limits/fair-share.js'
import { cpuMsSince } from '../../limits/processor-time.js'
import { Semaphore } from '../../limits/semaphore.js'

const MAX_WORK_MS = 1000
const MAX_DEPTH = 32
/** How long a template works before it lets other requests in. */
const SLICE_MS = 5

/** Characters and list items that filters, ranges and captures may make, in all. */
export const MAX_ALLOCATIONS = 8_000_000

export const TOO_SLOW = `The template takes more than ${MAX_WORK_MS / 1000} s`

/** Only a few templates go on past their first slice at once, which bounds their memory and their share of the thread. */
const longRenderings = new Semaphore({
  permits: 4,
  maxPending: MAX_WAITING,
  whatWaits: 'slow templates are waiting to be rendered',
})

/** What one rendering has left. It works on the server's own thread, so it does so in short slices. */
export class Budget {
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
    // The clock is far cheaper to read than the processor time, so it is asked first.
    if (performance.now() - this.#sliceBegan >= this.msLeft && this.#sliceWork() >= this.msLeft)
      throw new Error(TOO_SLOW)
  }

  /** Counts work that another thread did for this rendering. */
  spend(ms: number): void {
    this.#spentMs += ms
  }

  /** Waiting holds up nobody else, so it is not counted. */
  waitFor<Result>(start: () => Promise<Result>): Promise<Result> {
    // What it waits for may be another template, which needs a permit too.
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

  /** The clock also counts other processes, and the processor time other threads, so the lower is nearer the truth. */
  #sliceWork(): number {
    return Math.min(performance.now() - this.#sliceBegan, cpuMsSince(this.#cpuBeforeSlice))
  }
}
