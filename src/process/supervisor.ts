import type { Config } from '../config/schema/schema.js'
import { RuntimeFolder } from '../disk/runtime-folder.js'
import type { Events } from '../events.js'
import type { SiteRequest } from '../http/request.js'
import type { Command, ProcessHost } from './launch.js'
import { Slots } from './lifecycle/slots.js'
import { shuttingDown } from './lifecycle/wait-queue.js'
import { ProcessGroup, type Wiring } from './os/process-group.js'
import { dismissWatchdog } from './os/watchdog.js'
import type { Fleet, Supervised } from './supervised.js'

type FleetClass<Kind extends Fleet> = new (supervisor: Supervisor) => Kind

/** Every process of one server, whatever its kind. It outlives changes to the config. */
export class Supervisor {
  readonly runtimeFolder = new RuntimeFolder()
  readonly host: ProcessHost
  isClosed = false
  readonly #fleets = new Map<FleetClass<Fleet>, Fleet>()
  readonly #runs = new Set<Promise<ProcessGroup>>()
  readonly #runSlots = new Slots(() => this.config.maxProcesses, 'CGI programs and commands')

  constructor(
    public config: Config,
    readonly events: Events,
  ) {
    this.host = {
      events,
      runtimeFolder: this.runtimeFolder,
      running: () => this.all.flatMap(({ instances }) => [...instances]),
    }
  }

  get all(): Supervised[] {
    return [...this.#fleets.values()].flatMap(({ members }) => [...members])
  }

  get hasProcesses(): boolean {
    return this.#runs.size > 0 || this.all.some(({ instances }) => instances.size > 0)
  }

  /** Returns this server's only instance of a fleet class, and creates it on first use. */
  fleet<Kind extends Fleet>(Class: FleetClass<Kind>): Kind {
    let fleet = this.#fleets.get(Class)
    if (!fleet) {
      fleet = new Class(this)
      this.#fleets.set(Class, fleet)
    }
    return fleet as Kind
  }

  /** Starts a command that runs once, as soon as there is a slot for it. */
  async run(command: Command, request: SiteRequest, wiring?: Wiring): Promise<ProcessGroup> {
    const slot = { request }
    await this.#runSlots.take(slot, this.config.startupTimeout)
    const spawning = this.isClosed ? Promise.reject(shuttingDown()) : this.runNow(command, wiring)
    const release = (): void => this.#runSlots.release(slot)
    spawning.then((group) => group.ended).then(release, release)
    return spawning
  }

  /**
   * Starts a command without taking a slot. This is for hooks: the config limits their number, and they may run
   * during shutdown.
   */
  runNow(command: Command, wiring?: Wiring): Promise<ProcessGroup> {
    const spawning = ProcessGroup.spawn(command, this.host, wiring)
    const forget = (): unknown => this.#runs.delete(spawning)
    this.#runs.add(spawning)
    spawning.then((group) => group.ended).then(forget, forget)
    return spawning
  }

  reconfigure(config: Config): void {
    this.config = config
    for (const fleet of this.#fleets.values()) fleet.reconfigure?.()
    this.#runSlots.reconsider()
  }

  /** `afterwards` runs when every process has ended, and may still call `runNow`. */
  async close(afterwards?: () => Promise<void>): Promise<void> {
    const stopRuns = (): Promise<void>[] => [...this.#runs].map(async (spawning) => (await spawning).stop())
    this.isClosed = true
    await Promise.allSettled([...this.all.map((supervised) => supervised.close()), ...stopRuns()])
    await Promise.all([...this.#fleets.values()].map((fleet) => fleet.afterClose?.()))
    await afterwards?.()
    await Promise.allSettled(stopRuns())
    this.runtimeFolder.remove()
    await dismissWatchdog()
  }
}
