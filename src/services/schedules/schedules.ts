import type { Config } from '../../config/schema/schema.js'
import { shuttingDown } from '../../process/lifecycle/wait-queue.js'
import { History } from './history.js'
import type { RunReport, ScheduleReport } from './report.js'
import type { ScheduleHost } from './run.js'
import { Schedule } from './schedule.js'

/** A timer stands still while the machine sleeps, so the clock is read at least this often. */
const CLOCK_CHECK_MS = 10_000
/** A missed run waits this long after launch, so that it does not compete with the server's own start. */
const FIRST_CHECK_MS = 500
/** Stopping a site and starting it again takes about this long. */
const SOON_MS = 1000

/** The config's schedules, and the one timer that runs them. */
export class Schedules {
  #byName = new Map<string, Schedule>()
  /** No longer in the config, but still running. If one comes back, its next run must not overlap that one. */
  readonly #leaving = new Map<string, Schedule>()
  readonly #history: History
  #timer: NodeJS.Timeout | undefined
  #isClosed = false

  constructor(private readonly host: ScheduleHost) {
    this.#history = new History(host.supervisor.config, host.supervisor.events)
  }

  get reports(): ScheduleReport[] {
    return [...this.#byName.values()].map(({ report }) => report)
  }

  /** When the first schedule is due, as a Unix time in milliseconds. Infinity if there is none. */
  get nextRun(): number {
    return Math.min(...[...this.#byName.values()].map(({ nextRun }) => nextRun))
  }

  /** Whether stopping the server now would cut a run short, delay one, or lose track of one. */
  get mustStayAwake(): boolean {
    const isRunning = this.#all.some(({ running }) => running)
    const isDueSoon = this.nextRun - Date.now() < SOON_MS
    return isRunning || isDueSoon || (this.#history.isFailing && this.#byName.size > 0)
  }

  configure({ schedules }: Config): void {
    if (this.#isClosed) return
    const isFirst = this.#timer === undefined
    const saved = isFirst ? this.#history.read() : []
    const known = new Map([...this.#leaving, ...this.#byName])
    this.#byName = new Map()
    this.#leaving.clear()
    for (const [name, settings] of Object.entries(schedules)) {
      const past = saved.find((each) => each.name === name)
      const schedule = known.get(name) ?? new Schedule(name, settings, past, this.host, () => this.#save())
      schedule.reconfigure(settings)
      this.#byName.set(name, schedule)
    }
    for (const [name, schedule] of known)
      if (schedule.running && !this.#byName.has(name)) this.#leaving.set(name, schedule)
    this.#save()
    this.#checkIn(isFirst ? FIRST_CHECK_MS : 0)
  }

  /** Runs a schedule now, without moving its next run. Returns undefined if there is none of that name. */
  run(name: string): Promise<RunReport> | undefined {
    if (this.#isClosed) throw shuttingDown()
    return this.#byName.get(name)?.run()
  }

  /** Starts no more runs, and resolves when those in progress have ended. */
  async close(): Promise<void> {
    this.#isClosed = true
    clearTimeout(this.#timer)
    await Promise.all(this.#all.map(({ running }) => running))
  }

  get #all(): Schedule[] {
    return [...this.#byName.values(), ...this.#leaving.values()]
  }

  #check(): void {
    const now = Date.now()
    for (const schedule of this.#byName.values()) schedule.runIfDue(now)
    this.#checkIn(Math.max(0, Math.min(this.nextRun - Date.now(), CLOCK_CHECK_MS)))
  }

  #checkIn(delay: number): void {
    clearTimeout(this.#timer)
    this.#timer = setTimeout(() => this.#check(), delay)
  }

  #save(): void {
    this.#history.save([...this.#byName.values()].map(({ saved }) => saved))
  }
}
