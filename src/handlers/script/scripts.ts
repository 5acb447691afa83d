import type { ProcessHost } from '../../process/launch.js'
import { OnDemandProcess } from '../../process/lifecycle/on-demand-process.js'
import { Slots } from '../../process/lifecycle/slots.js'
import { shuttingDown } from '../../process/lifecycle/wait-queue.js'
import type { Fleet, Supervised } from '../../process/supervised.js'
import type { Supervisor } from '../../process/supervisor.js'
import { type ScriptFile, ScriptPlanner } from './planner.js'
import { Spare } from './spare/spare.js'
import { Successors } from './successor/successors.js'

const MAX_STOPPED_SCRIPTS = 4096

/** The executables that keep running between requests, by path. */
export class Scripts implements Fleet {
  planner: ScriptPlanner
  readonly #byPath = new Map<string, OnDemandProcess>()
  readonly #slots = new Slots(() => this.supervisor.config.maxProcesses, 'scripts')
  readonly #spare = new Spare(() => this.#prewarms)
  readonly #successors = new Successors(
    () => this.#prewarms && !this.supervisor.config.production,
    (script) => this.sourcesOf(script),
  )
  /** A script's own successor is tried first, and then the spare, which can run any Node script. */
  readonly #waiting: ProcessHost['spare'] = {
    portFor: (launch) => this.#successors.portFor(launch),
    become: async (command) => (await this.#successors.become(command)) ?? this.#spare.become(command),
    keepUntil: (ended, launch) => {
      this.#spare.keepUntil(ended, launch)
      this.#successors.keepUntil(ended, launch)
    },
  }

  constructor(private readonly supervisor: Supervisor) {
    this.planner = new ScriptPlanner(supervisor.config, supervisor.events)
  }

  get members(): Iterable<Supervised> {
    return this.#byPath.values()
  }

  processOf(file: ScriptFile): OnDemandProcess {
    let script = this.#byPath.get(file.path)
    if (!script) {
      const { isClosed, config, host } = this.supervisor
      if (isClosed) throw shuttingDown()
      if (this.#byPath.size >= config.maxProcesses + MAX_STOPPED_SCRIPTS) this.#forgetStopped()
      const ownHost = { ...host, spare: this.#waiting, slots: this.#slots, root: file.root }
      script = new OnDemandProcess(file.name, 'script', () => this.planner.plan(file), ownHost)
      this.#byPath.set(file.path, script)
    }
    return script
  }

  sourcesOf(path: string): string[] {
    return this.#byPath.get(path)?.sourcePaths ?? []
  }

  reconfigure(): void {
    const { config, events } = this.supervisor
    this.planner = new ScriptPlanner(config, events)
    for (const script of this.#byPath.values()) script.reconfigure()
    if (!config.prewarm) void this.#spare.dismiss()
    if (!config.prewarm || config.production) void this.#successors.dismiss()
    this.#slots.reconsider()
  }

  async afterClose(): Promise<void> {
    await Promise.all([this.#spare.dismiss(), this.#successors.dismiss()])
  }

  get #prewarms(): boolean {
    return this.supervisor.config.prewarm && !this.supervisor.isClosed
  }

  #forgetStopped(): void {
    for (const [path, script] of this.#byPath) if (script.instances.size === 0) this.#byPath.delete(path)
  }
}
