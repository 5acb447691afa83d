import { nextRun } from '../../config/cron.js'
import type { ScheduleSettings } from '../../config/schema/schedule-settings.js'
import { Failure } from '../../failure.js'
import { quoteForShell } from '../../text/shell.js'
import { formatDuration } from '../../text/units.js'
import { asFailure } from '../configured-command.js'
import type { SavedSchedule } from './history.js'
import type { RunReport, ScheduleReport } from './report.js'
import { runOnce, type ScheduleHost } from './run.js'

const MAX_RESULT_LENGTH = 500

/** One schedule: when it is due, and its one run at a time. */
export class Schedule {
  /** A Unix time in milliseconds. It is in the past while a missed run waits to be made up. */
  nextRun: number
  running: Promise<RunReport> | undefined
  #lastRun: RunReport | undefined
  #startedAt = ''
  #hasWarnedOfSkip = false

  /** `onChange` is called when a run begins or ends. */
  constructor(
    readonly name: string,
    private settings: ScheduleSettings,
    saved: SavedSchedule | undefined,
    private readonly host: ScheduleHost,
    private readonly onChange: () => void,
  ) {
    const upcoming = nextRun(settings, Date.now())
    this.nextRun = saved && hasSameTiming(saved, settings) ? Math.min(saved.nextRun, upcoming) : upcoming
    this.#lastRun = saved?.lastRun
  }

  get report(): ScheduleReport {
    const { cron, timezone, get, command } = this.settings
    return {
      name: this.name,
      cron,
      timezone,
      action: command?.map(quoteForShell).join(' ') ?? `GET ${get}`,
      isRunning: this.running !== undefined,
      nextRun: new Date(this.nextRun).toISOString(),
      lastRun: this.#lastRun,
    }
  }

  /** A run in progress is saved as a failure, which stands only if Rouse is killed before the run ends. */
  get saved(): SavedSchedule {
    const { cron, timezone } = this.settings
    const cutShort = { startedAt: this.#startedAt, ok: false, result: 'Rouse stopped before the run ended.' }
    const lastRun = this.running ? cutShort : this.#lastRun
    return { name: this.name, cron, timezone, nextRun: this.nextRun, lastRun }
  }

  reconfigure(settings: ScheduleSettings): void {
    if (!hasSameTiming(this.settings, settings)) this.nextRun = nextRun(settings, Date.now())
    this.settings = settings
  }

  /** The next run is counted from now, so any number of missed runs become one. */
  runIfDue(now: number): void {
    if (now < this.nextRun) return
    this.nextRun = nextRun(this.settings, now)
    if (!this.running) void this.run()
    else if (!this.#hasWarnedOfSkip) {
      this.#hasWarnedOfSkip = true
      const message = `The schedule ${this.name} is still running, so its runs are skipped until it ends.`
      this.host.supervisor.events.emit('notice', { level: 'warn', message })
    }
  }

  /** Throws if it is running already. A run that fails still resolves, to a report that says so. */
  run(): Promise<RunReport> {
    if (this.running)
      throw new Failure('busy', `The schedule ${this.name} is running already.`, {
        fix: 'Wait for it to end.',
      })
    this.#startedAt = new Date().toISOString()
    this.#hasWarnedOfSkip = false
    this.running = this.#runAndLog().then((report) => {
      this.#lastRun = report
      this.running = undefined
      this.onChange()
      return report
    })
    this.onChange()
    return this.running
  }

  async #runAndLog(): Promise<RunReport> {
    const { events } = this.host.supervisor
    const began = performance.now()
    const report = (ok: boolean, result: string): Required<RunReport> => ({
      startedAt: this.#startedAt,
      durationMs: Math.round(performance.now() - began),
      ok,
      result: result.slice(0, MAX_RESULT_LENGTH),
    })
    try {
      const done = report(true, await runOnce(this.name, this.settings, this.host))
      const message = `The schedule ${this.name} ${done.result} after ${formatDuration(done.durationMs)}.`
      events.emit('notice', { level: 'info', message })
      return done
    } catch (error) {
      const { code, message, details } = asFailure(error)
      const cause = `The schedule ${this.name} failed: ${message}`
      events.emit('failure', { failure: new Failure(code, cause, { ...details, script: this.name }) })
      return report(false, message)
    }
  }
}

function hasSameTiming(a: Pick<SavedSchedule, 'cron' | 'timezone'>, b: ScheduleSettings): boolean {
  return a.cron === b.cron && a.timezone === b.timezone
}
