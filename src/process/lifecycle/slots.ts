import type { SiteRequest } from '../../http/request.js'
import { FairShare, type ResourceHolder } from '../../limits/fair-share.js'
import { WaitQueue } from './wait-queue.js'

/** How long a request waits before another client's unfinished upload must give up its slot. */
const EVICT_UPLOAD_AFTER_MS = 2000

export interface SlotHolder {
  /** The request that it is started for, if it serves only one. */
  readonly request?: SiteRequest
  /** When it became idle. Undefined while it is busy. */
  readonly idleSince?: number
  /** Whether its slot is about to come free. */
  readonly leaving?: boolean
  stop?(reason: string): unknown
}

/**
 * Limits the number of running processes. When all slots are taken, the process that has been idle longest is
 * stopped. If none is idle, an unfinished upload is cancelled, but only one from the client that holds the most
 * slots.
 */
export class Slots {
  readonly #holders = new Map<SlotHolder, ResourceHolder>()
  readonly #share = new FairShare()
  readonly #queue: WaitQueue<SlotHolder, void>

  constructor(
    private readonly limit: () => number,
    what: string,
  ) {
    this.#queue = new WaitQueue(() => ({
      full: `All ${limit()} slots for ${what} are busy`,
      fix: 'Raise --max-processes (maxProcesses in the config).',
    }))
  }

  take(holder: SlotHolder, timeout: number): Promise<void> {
    const turn = this.#queue.wait(holder, timeout, holder.request?.clientKey)
    this.reconsider()
    const { request } = holder
    if (!request || this.#holders.has(holder)) return turn
    const timer = setInterval(() => this.#evictUploadFor(request), EVICT_UPLOAD_AFTER_MS)
    return turn.finally(() => clearInterval(timer))
  }

  /** Takes a holder out of the queue, if it is still there. */
  cancel(holder: SlotHolder, failure: unknown): void {
    this.#queue.all.find(({ who }) => who === holder)?.refuse(failure)
  }

  release(holder: SlotHolder): void {
    const claim = this.#holders.get(holder)
    if (claim) this.#share.release(claim)
    this.#holders.delete(holder)
    this.reconsider()
  }

  /** Call when a holder falls idle. */
  reconsider(): void {
    for (let next = this.#queue.first; next && this.#holders.size < this.limit(); next = this.#queue.first) {
      this.#give(next.who)
      next.grant()
    }
    if (this.#queue.size === 0) return
    const holders = [...this.#holders.keys()]
    const staying = holders.filter((holder) => !holder.leaving).length
    const surplus = Math.max(0, staying + this.#queue.size - this.limit())
    const idle = holders.filter((holder) => holder.idleSince !== undefined)
    idle.sort((a, b) => (a.idleSince ?? 0) - (b.idleSince ?? 0))
    for (const holder of idle.slice(0, surplus)) holder.stop?.('to make room')
  }

  #give(holder: SlotHolder): void {
    const { request } = holder
    const claim: ResourceHolder = {
      client: request?.clientKey,
      mayEvict: () => request?.body?.silence.isWaiting === true,
      evict: () => request?.body?.evict(),
    }
    this.#holders.set(holder, claim)
    this.#share.claim(claim)
  }

  #evictUploadFor({ clientKey }: SiteRequest): void {
    // Switch the queue to fair order, or the freed slot could go to the same client's next upload.
    if (this.#share.evictFor(clientKey)) this.#queue.markOverloaded()
  }
}
