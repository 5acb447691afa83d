import type { Launch } from '../../process/launch.js'
import type { Instance } from '../../process/lifecycle/instance.js'
import type { Fleet } from '../../process/supervised.js'
import type { Supervisor } from '../../process/supervisor.js'
import type { ServicePlan } from '../service.js'
import { Services } from '../services.js'
import type { WorkerLines } from './procfile.js'
import { Worker } from './worker.js'

const USES_PORT = /\$\{?PORT\b/

interface ProcfileWorker {
  worker: Worker
  plan: ServicePlan
}

/**
 * Keeps an app's workers awake for as long as it has a process: its Procfile's other lines, and the services that
 * are tied to it. A save replaces the app's process but not its workers, or one that builds files would cause a loop.
 */
export class AppWorkers implements Fleet {
  /** By the app's folder, and then by the line's name. */
  readonly #fromProcfiles = new Map<string, Map<string, ProcfileWorker>>()
  /** The lines that have been removed, until their processes have ended. */
  readonly #leaving = new Set<Worker>()
  /** Each app process, with its folder and the workers that it holds. */
  readonly #holders = new Map<Instance, { folder: string; held: Set<Worker> }>()

  constructor(private readonly supervisor: Supervisor) {}

  /** Like a sleeping app, its sleeping workers are not listed. */
  get members(): Worker[] {
    const entries = [...this.#fromProcfiles.values()].flatMap((byName) => [...byName.values()])
    const workers = entries.map(({ worker }) => worker)
    return [...workers.filter(({ isAwake, instances }) => isAwake || instances.size > 0), ...this.#leaving]
  }

  /** Call for each new process of an app. */
  accompany(web: Instance, folder: string, lines: WorkerLines): void {
    this.#holders.set(web, { folder, held: new Set() })
    void web.stopped.then(() => this.#holders.delete(web))
    this.#forgetSleeping()
    for (const worker of this.#updateWorkers(web.launch, folder, lines)) this.#hold(web, worker)
    this.reconfigure()
  }

  /** A new config may have tied a service to an app that is already running. */
  reconfigure(): void {
    const services = this.supervisor.fleet(Services)
    for (const [web, { folder }] of this.#holders)
      for (const worker of services.tiedTo(folder)) this.#hold(web, worker)
  }

  #hold(web: Instance, worker: Worker): void {
    const held = this.#holders.get(web)?.held
    if (!held || held.has(worker)) return
    held.add(worker)
    void web.stopped.then(worker.hold())
  }

  /** Makes the app's workers match its Procfile. Only those whose command or variables have changed are restarted. */
  #updateWorkers(web: Launch, folder: string, lines: WorkerLines): Worker[] {
    const old = this.#fromProcfiles.get(folder) ?? new Map<string, ProcfileWorker>()
    const current = new Map<string, ProcfileWorker>()
    for (const [name, line] of Object.entries(lines)) {
      const plan = planOf(web, name, line)
      const entry: ProcfileWorker = old.get(name) ?? {
        worker: new Worker(`${web.name}:${name}`, folder, () => entry.plan, this.supervisor.host),
        plan,
      }
      entry.plan = plan
      entry.worker.apply(plan)
      current.set(name, entry)
    }
    for (const [name, { worker }] of old) {
      if (current.has(name)) continue
      this.#leaving.add(worker)
      void worker.stop('its line was removed').then(() => this.#leaving.delete(worker))
    }
    this.#fromProcfiles.set(folder, current)
    return [...current.values()].map(({ worker }) => worker)
  }

  #forgetSleeping(): void {
    const awake = new Set(this.members.map(({ folder }) => folder))
    for (const folder of this.#fromProcfiles.keys())
      if (!awake.has(folder)) this.#fromProcfiles.delete(folder)
  }
}

/** A worker runs as its web process does: in the same folder, as the same user, and with the same variables. */
function planOf(web: Launch, name: string, line: string): ServicePlan {
  const launch: Launch = {
    ...web,
    name: `${web.name}:${name}`,
    argv: ['/bin/sh', '-c', line],
    listening: USES_PORT.test(line) ? 'placeholders' : 'none',
  }
  return { launches: [launch], restart: 'always' }
}
