import { Failure } from '../../failure.js'
import { FairQueue, MAX_WAITING } from '../../limits/fair-queue.js'
import type { ClientKey, ResourceHolder } from '../../limits/fair-share.js'
import { formatDuration } from '../../text/units.js'

export interface Waiter<Who, What> extends ResourceHolder {
  who: Who
  since: number
  grant(what: What | Promise<What>): void
  refuse(failure: unknown): void
}

/** A `FairQueue` with a timeout as well as a length limit. A request that exceeds either gets a 503. */
export class WaitQueue<Who, What> {
  readonly #waiters = new FairQueue<Waiter<Who, What>>()

  /** `describe` gives the text of the 503: what is full, and which setting raises the limit. */
  constructor(private readonly describe: () => { full: string; fix: string }) {}

  get size(): number {
    return this.#waiters.size
  }

  get first(): Waiter<Who, What> | undefined {
    return this.#waiters.first
  }

  get all(): Waiter<Who, What>[] {
    return this.#waiters.all
  }

  wait(who: Who, timeout: number, client?: ClientKey): Promise<What> {
    return new Promise((resolve, reject) => {
      const leave = (): void => {
        clearTimeout(timer)
        this.#waiters.remove(waiter)
      }
      const waiter: Waiter<Who, What> = {
        who,
        client,
        since: performance.now(),
        grant(what) {
          leave()
          resolve(what)
        },
        refuse(failure) {
          leave()
          reject(failure)
        },
        evict: () => waiter.refuse(this.#busy(`${MAX_WAITING} requests are waiting`)),
      }
      const timer = setTimeout(() => {
        waiter.refuse(this.#busy(`none came free in ${formatDuration(timeout)}`))
        this.markOverloaded()
      }, timeout)
      if (!this.#waiters.add(waiter)) waiter.evict()
    })
  }

  /** Until the queue is empty, the client with the fewest places goes first. */
  markOverloaded(): void {
    this.#waiters.markOverloaded()
  }

  #busy(detail: string): Failure {
    const { full, fix } = this.describe()
    return new Failure('busy', `${full}, and ${detail}.`, { fix })
  }
}

export function shuttingDown(): Failure {
  return new Failure('busy', 'The server is shutting down.')
}
