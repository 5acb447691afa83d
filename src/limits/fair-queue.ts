import { FairShare, type ResourceHolder } from './fair-share.js'

/** The default limit for the length of a queue. */
export const MAX_WAITING = 2048

/**
 * A bounded queue that is first in, first out until it is overloaded. From then until it is empty, the client with
 * the fewest items goes first, so that a flood from one client does not make the others wait.
 */
export class FairQueue<Item extends ResourceHolder> {
  /** This is not a Set, because a Set that is constantly refilled keeps deleted items from being garbage collected. */
  readonly #items: Item[] = []
  readonly #places = new FairShare(() => this.limit)
  #isOverloaded = false

  constructor(private readonly limit = MAX_WAITING) {}

  get size(): number {
    return this.#items.length
  }

  /** The items, oldest first. */
  get all(): Item[] {
    return [...this.#items]
  }

  /** The item to serve next. */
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

  /** Returns false if the queue is full. Another item may be evicted to make room, and must then call `remove`. */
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

  /** Call this when a limit other than the length has been reached, such as a timeout. */
  markOverloaded(): void {
    this.#isOverloaded = this.size > 0
  }
}
