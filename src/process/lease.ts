import type { Instance } from './instance.js'

/** A request's hold on a process, from before it is sent until its last byte. */
export class Lease {
  #isStream = false
  #isReleased = false

  constructor(
    readonly instance: Instance,
    private readonly onChange: (requests: number, streams: number) => void,
  ) {
    onChange(1, 0)
  }

  /** A stream or WebSocket may never end, so a replaced process waits for it only so long. */
  becomeStream(): void {
    if (this.#isStream || this.#isReleased) return
    this.#isStream = true
    this.onChange(0, 1)
  }

  /** Safe to repeat. */
  release(): void {
    if (this.#isReleased) return
    this.#isReleased = true
    this.onChange(-1, this.#isStream ? -1 : 0)
  }
}
