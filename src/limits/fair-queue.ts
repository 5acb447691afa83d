import { FairShare, type Holder } from './fair-share.js'

/** The length of a queue, unless it has a reason to be shorter. */
export const MAX_WAITING = 2048

/**
 * A bounded queue that is first come, first served until it is overloaded. From then until it is empty,
 * the client with the fewest places goes first: a place behind a flood would be of no use.
 */
export class FairQueue<Item extends Holder> {
  /** Not a Set: one that is always being refilled keeps its past members from the garbage collector. */
  readonly #items: Item[] = []
  readonly #places = new FairShare(() => this.limit)
  #isOverloaded = false

  constructor(private readonly limit = MAX_WAITING) {}

  get size(): number {
    return this.#items.length
  }

  /** In the order of their arrival. */
  get all(): Item[] {
    return [...this.#items]
  }

  /** Whose turn it is. */
  get first(): Item | undefined {
    if (!this.#isOverloaded) return this.#items[0]
    let first: Item | undefined
    let fewest = Number.POSITIVE_INFINITY
    for (const item of this.#items) {
      const places = Math.max(1, this.#places.heldBy(item.client))
      if (places >= fewest) continue
      first = item
      fewest = places
    }
    return first
  }

  /** False if there is no place for it. An item that is evicted to make one must `remove` itself. */
  add(item: Item): boolean {
    const wasFull = this.size >= this.limit
    const hasPlace = this.#places.claim(item)
    if (hasPlace) this.#items.push(item)
    if (wasFull) this.markOverloaded()
    return hasPlace
  }

  remove(item: Item): void {
    this.#places.release(item)
    const at = this.#items.indexOf(item)
    if (at === 0) this.#items.shift()
    else if (at > 0) this.#items.splice(at, 1)
    if (this.size === 0) this.#isOverloaded = false
  }

  /** Call when a bound other than the length has been reached, such as a time limit. */
  markOverloaded(): void {
    this.#isOverloaded = this.size > 0
  }
}
