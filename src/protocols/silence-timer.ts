import { Alarm } from '../time/alarm.js'

/** Fires when a backend has been silent for too long. Time spent waiting for our own reader does not count. */
export class SilenceTimer {
  isPaused = false

  /** A timeout of 0 never fires. Consecutive requests on one connection may share an `alarm`. */
  constructor(
    private timeout: number,
    private readonly onSilence: () => void,
    private readonly alarm = new Alarm(),
  ) {
    this.refresh()
  }

  refresh(): void {
    if (this.timeout > 0) this.alarm.set(this.timeout, this.#ring)
  }

  resume(): void {
    if (this.isPaused) this.refresh()
    this.isPaused = false
  }

  stop(): void {
    if (this.timeout > 0) this.alarm.clear()
    this.timeout = 0
  }

  readonly #ring = (): void => (this.isPaused ? this.refresh() : this.onSilence())
}
