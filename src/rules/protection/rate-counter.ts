import { clientKeyOf } from '../../http/addresses.js'

/** Two generations are kept, so at most twice this many clients are remembered. */
export const CLIENTS_PER_GENERATION = 50_000

interface Period {
  endsAt: number
  used: number
}

/** Counts each client's requests in a period that begins with its first. Times are in milliseconds. */
export class RateCounter {
  #recent = new Map<string, Period>()
  #older = new Map<string, Period>()
  #agesAt = 0

  constructor(
    private readonly requests: number,
    private readonly per: number,
  ) {}

  /** Counts one request. Returns 0 if it may go on, and otherwise how long the client must wait. */
  spend(address: string, now: number): number {
    // Dropping a whole generation needs no timer and no search.
    if (now >= this.#agesAt || this.#recent.size >= CLIENTS_PER_GENERATION) {
      this.#older = this.#recent
      this.#recent = new Map()
      this.#agesAt = now + this.per
    }
    const client = clientKeyOf(address)
    const known = this.#recent.get(client) ?? this.#older.get(client)
    const period = known && known.endsAt > now ? known : { endsAt: now + this.per, used: 0 }
    this.#recent.set(client, period)
    return ++period.used > this.requests ? period.endsAt - now : 0
  }
}
