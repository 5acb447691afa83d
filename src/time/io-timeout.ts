/**
 * A timeout for something that arrives by I/O. When the event loop has been blocked, Node runs the timers that are
 * due before it reads the sockets, so a plain timer could fire with the answer already waiting. This one lets the
 * loop read once more first, and can still be cleared during that read.
 */
export class IoTimeout {
  readonly #timer: NodeJS.Timeout
  #immediate: NodeJS.Immediate | undefined

  constructor(ms: number, onTimeout: () => void) {
    this.#timer = setTimeout(() => {
      this.#immediate = setImmediate(onTimeout)
    }, ms)
  }

  unref(): this {
    this.#timer.unref()
    return this
  }

  clear(): void {
    clearTimeout(this.#timer)
    clearImmediate(this.#immediate)
  }
}
