import { Ring } from '../ring.js'

const MAX_SPELLS = 500
/** File times lag the clock by up to a tick. */
const TICK_MS = 10
/** A program may finish writing just after it has answered. */
const AFTERMATH_MS = 30

/** When programs were answering requests. A file that changed then is taken for their data, not an edit. */
export class BusyTimes {
  readonly #spells = new Ring<{ from: number; to: number }>(MAX_SPELLS)

  add(from: number, to: number): void {
    this.#spells.add({ from: from - TICK_MS, to: to + AFTERMATH_MS })
  }

  cover(time: number): boolean {
    return this.#spells.all.some(({ from, to }) => time >= from && time <= to)
  }
}
