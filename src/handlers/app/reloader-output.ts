import { stripVTControlCharacters } from 'node:util'
import { appendToTail } from '../../process/os/output.js'
import type { Tool } from './tools.js'

/** A stack trace counts as complete after this long with no further output. */
const QUIET_MS = 150
/** How long a reloader may take to notice a save. Django looks once a second. */
const SAVE_DETECTION_MS = 3000
/** The longest that a request waits for the reloader to notice. It may not be watching the saved file at all. */
const MAX_NOTICE_WAIT_MS = 1500
/** File times lag the clock by up to a tick. */
const CLOCK_LAG_MS = 10
/** A program that has printed something and then neither listens nor prints for this long may have ended. */
const STALLED_MS = 1000

/**
 * How reloaders announce that they are replacing their program's process. Bun and Deno are left out, because they
 * reload inside one process. These patterns are strict, so that a line from the program itself does not match.
 */
const REPLACES_PROCESS = [
  /^\[nodemon\] restarting /,
  /^[\d:.\sAPM]*\[tsx\] .*(?:Restarting|Rerunning|Killing process)\.\.\.$/i,
  /^Restarting '/, // node --watch
  /^\[INFO\] [\d:]+ Restarting/, // node-dev and ts-node-dev
  /^\/.* changed, reloading\.$/, // Django
  /^ \* Detected change in .*, reloading$/, // Flask
  /^WARNING: +\w+ detected .*Reloading\.\.\.$/, // Uvicorn
]

/** A restart that a reloader has announced. Both times are Unix times in milliseconds. */
export interface Replacement {
  announcedAt: number
  /** When the copy that is being replaced was launched or announced. */
  previousAt: number
}

/** Reads a reloader's output, which is the only way to learn that the program inside it has failed. */
export class ReloaderOutput {
  messages: Tool['messages']
  /** When Rouse last started it, as a Unix time in milliseconds. */
  launchedAt = 0
  /** The last restart in which the reloader replaces a process. */
  replacement: Replacement | undefined
  /** The output since the last restart. */
  #lines: string[] = []
  #brokenAt: number | undefined
  #lastOutputAt = 0
  #restartedAt = 0

  addLine(line: string): void {
    if (!this.messages) return
    const text = stripVTControlCharacters(line)
    this.#lastOutputAt = Date.now()
    if (REPLACES_PROCESS.some((pattern) => pattern.test(text)))
      this.replacement = { announcedAt: this.#lastOutputAt, previousAt: this.#startedAt }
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
    if (now < savedAt || now - savedAt >= MAX_NOTICE_WAIT_MS) return false
    return this.#restartedAt < savedAt || now - this.#restartedAt < QUIET_MS
  }

  /** Whether the program has failed, or has gone quiet, since it was last started. */
  get hasStalled(): boolean {
    const quietFor = Date.now() - this.#lastOutputAt
    return this.#lines.length > 0 && quietFor >= (this.#brokenAt === undefined ? STALLED_MS : QUIET_MS)
  }

  /** The output since the program was last started. */
  get lines(): string[] {
    return [...this.#lines]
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
    if (!isUntried) return this.lines
    return now - savedAt < SAVE_DETECTION_MS ? undefined : 'overlooked a save'
  }

  get #startedAt(): number {
    return Math.max(this.launchedAt, this.#restartedAt)
  }
}
