import { stripVTControlCharacters } from 'node:util'
import { appendToTail } from '../../process/os/output.js'
import type { Tool } from './tools.js'

/** A stack trace counts as complete after this long with no further output. */
const QUIET_MS = 150
/** How long a reloader may take to notice a save. Django looks once a second. */
const SAVE_DETECTION_MS = 3000
/** The longest that a page request waits for the reloader to notice. It may not be watching the saved file at all. */
const MAX_PAGE_WAIT_MS = 1500
/** File times lag the clock by up to a tick. */
const CLOCK_LAG_MS = 10

/** Reads a reloader's output, which is the only way to learn that the program inside it has failed. */
export class ReloaderOutput {
  messages: Tool['messages']
  /** When Rouse last started it, as a Unix time in milliseconds. */
  launchedAt = 0
  /** The output since the last restart. */
  #lines: string[] = []
  #brokenAt: number | undefined
  #lastOutputAt = 0
  #restartedAt = 0

  addLine(line: string): void {
    if (!this.messages) return
    const text = stripVTControlCharacters(line)
    this.#lastOutputAt = Date.now()
    // Test for a failure first, because Node's failure message also contains the word "restarting".
    if (this.messages.broken.test(text)) this.#brokenAt = this.#lastOutputAt
    else if (this.messages.restarting.test(text)) {
      this.#restartedAt = this.#lastOutputAt
      this.forget()
    }
    appendToTail(this.#lines, line)
  }

  /** Call when the program has answered a request, or is being started again. */
  forget(): void {
    this.#brokenAt = undefined
    if (this.#lines.length > 0) this.#lines = []
  }

  /**
   * Whether the code from before a save may still be answering. A reloader announces a restart before it stops the
   * old program.
   */
  lagsBehind(savedAt: number): boolean {
    const now = Date.now()
    if (now < savedAt || now - savedAt >= MAX_PAGE_WAIT_MS) return false
    return this.#restartedAt < savedAt || now - this.#restartedAt < QUIET_MS
  }

  /**
   * Returns the output of the program's failure, or undefined if it has not failed or a recent save may fix it. A
   * reloader can miss a save that comes while its program is starting or failing, and would then wait for ever.
   */
  failureOutput(lastSave: () => number): string[] | 'overlooked a save' | undefined {
    const now = Date.now()
    if (this.#brokenAt === undefined || now - this.#lastOutputAt < QUIET_MS) return undefined
    const savedAt = lastSave()
    const isUntried = savedAt > Math.min(this.#startedAt, this.#brokenAt - CLOCK_LAG_MS) && savedAt <= now
    if (!isUntried) return [...this.#lines]
    return now - savedAt < SAVE_DETECTION_MS ? undefined : 'overlooked a save'
  }

  get #startedAt(): number {
    return Math.max(this.launchedAt, this.#restartedAt)
  }
}
