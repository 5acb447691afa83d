/**
 * Identifies a client for limits: an IPv4 address or an IPv6 /64 prefix. It is undefined for a trusted proxy and for
 * Rouse's own work, and then each claim counts as a separate client.
 */
export type ClientKey = string | undefined

/** Something that uses part of a limited resource, such as a connection or a place in a queue. */
export interface ResourceHolder {
  readonly client: ClientKey
  /** Called when its share has been given to another client. It must stop using the resource. */
  evict(): void
  /** Whether it can be evicted now. The default is true. */
  mayEvict?(): boolean
}

interface Account {
  held: number
  /** Oldest first. */
  holders: ResourceHolder[]
}

/**
 * Shares a limited resource between clients. While there is room, any client may take any amount. When it is full,
 * the client that holds the most loses its newest claim, because that one has done the least work.
 */
export class FairShare {
  total = 0
  readonly #amounts = new Map<ResourceHolder, number>()
  readonly #accounts = new Map<string, Account>()

  constructor(private readonly limit: () => number = () => Number.POSITIVE_INFINITY) {}

  /** Claims `amount` more for `holder`. Returns false if there is no room and no other client holds more. */
  claim(holder: ResourceHolder, amount = 1): boolean {
    while (this.total + amount > this.limit()) if (!this.evictFor(holder.client, amount)) return false
    const before = this.#amounts.get(holder)
    this.#amounts.set(holder, (before ?? 0) + amount)
    this.total += amount
    if (holder.client === undefined) return true
    const account = this.#accounts.get(holder.client) ?? { held: 0, holders: [] }
    this.#accounts.set(holder.client, account)
    account.held += amount
    if (before === undefined) account.holders.push(holder)
    return true
  }

  /** Releases everything that `holder` has claimed. It can be called more than once. */
  release(holder: ResourceHolder): void {
    const amount = this.#amounts.get(holder)
    if (amount === undefined) return
    this.#amounts.delete(holder)
    this.total -= amount
    if (holder.client === undefined) return
    const account = this.#accounts.get(holder.client) as Account
    account.held -= amount
    account.holders.splice(account.holders.indexOf(holder), 1)
    if (account.holders.length === 0) this.#accounts.delete(holder.client)
  }

  heldBy(client: ClientKey): number {
    return client === undefined ? 0 : (this.#accounts.get(client)?.held ?? 0)
  }

  /**
   * Evicts and returns one holder of another client, if that client holds more than `client` would after claiming
   * `amount`.
   */
  evictFor(client: ClientKey, amount = 1): ResourceHolder | undefined {
    let most = this.heldBy(client) + amount
    let victim: ResourceHolder | undefined
    for (const { held, holders } of this.#accounts.values()) {
      const newest = held > most && holders.findLast((holder) => holder.mayEvict?.() ?? true)
      if (!newest) continue
      most = held
      victim = newest
    }
    if (!victim) return undefined
    this.release(victim)
    victim.evict()
    return victim
  }
}
