import { Failure } from '../../failure.js'
import { formatDuration } from '../../text/units.js'

const FIRST_DELAY_MS = 1000
const LONGEST_DELAY_MS = 5 * 60_000
const STABLE_MS = 10 * 60_000

/** Paces restarts after crashes: at once, then after 1 s, doubling to 5 minutes. */
export class Backoff {
  lastFailure: Failure | undefined
  #failures = 0
  #notBefore = 0

  /** Milliseconds until the next start may be tried. */
  get remaining(): number {
    return Math.max(0, this.#notBefore - performance.now())
  }

  /** What a request gets while no start may be tried: the last failure, and when the next try is. */
  get refusal(): Failure | undefined {
    const { lastFailure, remaining } = this
    if (!lastFailure || remaining === 0) return lastFailure
    const wait = formatDuration(Math.ceil(remaining / 1000) * 1000)
    return new Failure(
      lastFailure.code,
      `${lastFailure.message} The next try is in ${wait}.`,
      lastFailure.details,
    )
  }

  /** Whether earlier crashes still count towards the next wait. */
  get remembersCrashes(): boolean {
    return this.#failures > 0
  }

  /** Records a crash. `uptime` is how long the process had run. */
  record(failure: Failure | undefined, uptime: number): void {
    this.recordCleanEnd(uptime)
    this.lastFailure = failure
    // Replicas that fail at the same time count as one crash.
    if (this.remaining > 0) return
    const delay =
      this.#failures === 0 ? 0 : Math.min(LONGEST_DELAY_MS, FIRST_DELAY_MS * 2 ** (this.#failures - 1))
    this.#failures++
    this.#notBefore = performance.now() + delay
  }

  /**
   * Records a normal exit. Crashes are forgotten after STABLE_MS without one, whether in one long run or in several
   * short ones.
   */
  recordCleanEnd(uptime: number): void {
    if (Math.max(uptime, performance.now() - this.#notBefore) >= STABLE_MS) this.reset()
    // It has run since the crash, so it is no longer failing.
    else if (uptime > 0 && this.remaining === 0) this.lastFailure = undefined
  }

  reset(): void {
    this.#failures = 0
    this.#notBefore = 0
    this.lastFailure = undefined
  }
}
