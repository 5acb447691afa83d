import { Failure } from '../failure.js'
import { FairQueue } from './fair-queue.js'
import type { ClientKey, ResourceHolder } from './fair-share.js'

/** Work that takes this long keeps others waiting noticeably, so the queue then counts as overloaded. */
const SLOW_MS = 500

export interface SemaphoreOptions {
  /** How many may run at once. */
  permits: number
  /** How many may be running or waiting. */
  maxPending: number
  /** The text of the 503 error, which follows a number. For example: "passwords are waiting to be checked". */
  queueDescription: string
}

/** Limits how many tasks run at once, and queues the rest fairly. When the queue is full, it throws a 503 failure. */
export class Semaphore {
  readonly #queue: FairQueue<ResourceHolder & { grant(): void }>
  #running = 0

  constructor(private readonly options: SemaphoreOptions) {
    this.#queue = new FairQueue(options.maxPending - options.permits)
  }

  async run<Result>(client: ClientKey, work: () => Promise<Result>): Promise<Result> {
    const release = await this.acquire(client)
    try {
      return await work()
    } finally {
      release()
    }
  }

  /** Waits for a permit, and returns the function that releases it. Call that function exactly once. */
  async acquire(client: ClientKey): Promise<() => void> {
    if (this.#running < this.options.permits) this.#running++
    else await this.#wait(client)
    const began = performance.now()
    return () => {
      if (performance.now() - began >= SLOW_MS) this.#queue.markOverloaded()
      const next = this.#queue.first
      if (next) next.grant()
      else this.#running--
    }
  }

  #wait(client: ClientKey): Promise<void> {
    const queue = this.#queue
    return new Promise((resolve, reject) => {
      const waiter = {
        client,
        grant: (): void => {
          queue.remove(waiter)
          resolve()
        },
        evict: (): void => {
          queue.remove(waiter)
          reject(new Failure('busy', `${this.options.maxPending} ${this.options.queueDescription}.`))
        },
      }
      if (!queue.add(waiter)) waiter.evict()
    })
  }
}
