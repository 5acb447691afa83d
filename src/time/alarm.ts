import { IoTimeout } from './io-timeout.js'

/** The timer wakes at least this often, so that a cleared alarm does not keep it for long. */
const LONGEST_SLEEP_MS = 1000

/**
 * A timeout for a deadline that moves with every request and is seldom reached. Moving it only stores the new time,
 * which is cheaper than replacing a timer. It does not keep the process alive.
 */
export class Alarm {
  #ring: (() => void) | undefined
  #deadline = 0
  #timer: IoTimeout | undefined
  #wakesAt = 0

  /** Replaces the earlier deadline and callback. */
  set(ms: number, ring: () => void): void {
    const now = performance.now()
    this.#ring = ring
    this.#deadline = now + ms
    if (!this.#timer || this.#deadline < this.#wakesAt) this.#sleep(now)
  }

  clear(): void {
    this.#ring = undefined
  }

  #sleep(now: number): void {
    this.#timer?.clear()
    const ms = Math.max(1, Math.ceil(Math.min(this.#deadline - now, LONGEST_SLEEP_MS)))
    this.#wakesAt = now + ms
    this.#timer = new IoTimeout(ms, () => this.#wake()).unref()
  }

  #wake(): void {
    const ring = this.#ring
    const now = performance.now()
    this.#timer = undefined
    if (!ring) return
    // Only a timer that was set for the deadline proves that the sockets have been read since then.
    if (Math.min(now, this.#wakesAt) < this.#deadline) this.#sleep(now)
    else {
      this.clear()
      ring()
    }
  }
}
