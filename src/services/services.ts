import { resolve } from 'node:path'
import {
  asksForPort,
  forReplica,
  type ServiceSettings,
  wakesOnConnection,
} from '../config/schema/process-settings.js'
import { targetedServices } from '../config/schema/rule-settings.js'
import type { Config } from '../config/schema/schema.js'
import type { Events } from '../events.js'
import { Failure } from '../failure.js'
import { mapVariables } from '../process/environment.js'
import type { Launch } from '../process/launch.js'
import { OnDemandProcess, type Plan } from '../process/lifecycle/on-demand-process.js'
import type { Fleet, Supervised } from '../process/supervised.js'
import type { Supervisor } from '../process/supervisor.js'
import { configuredCommand } from './configured-command.js'
import { earlierCopiesEnded } from './earlier-copies.js'
import { Service, type ServicePlan } from './service.js'
import { Worker } from './workers/worker.js'

/** The config's services. They are started, replaced and stopped as the config changes. */
export class Services implements Fleet {
  readonly #byName = new Map<string, Service | OnDemandProcess>()
  /** No longer in the config, and finishing their requests. */
  readonly #leaving = new Set<Supervised>()
  /** Each planner reads the disk again when it is called, because a .env file or a file's owner may have changed. */
  #planners = new Map<string, () => Plan & ServicePlan>()
  /** The services that have `register` set. */
  registering: Service[] = []
  /** The services that have `with` set. */
  #tied: Worker[] = []

  constructor(private readonly supervisor: Supervisor) {}

  get members(): Supervised[] {
    return [...this.#byName.values(), ...this.#leaving]
  }

  get(name: string): Service | OnDemandProcess {
    const service = this.#byName.get(name)
    if (!service) throw new Failure('unreachable', `The service ${name} is not running.`)
    return service
  }

  /** The services that wake with the app or PHP page at `path`. */
  tiedTo(path: string): Worker[] {
    return this.#tied.filter(({ folder }) => `${path}/`.startsWith(`${folder}/`))
  }

  /** If it throws, as for an unknown user, nothing has changed. */
  configure(config: Config): void {
    const targeted = targetedServices(config.rules)
    const own = Object.entries(config.services).filter(([, settings]) => !wakesOnConnection(settings))
    const planned = own.map(([name, settings]) => {
      const planner = (): Plan & ServicePlan =>
        planOf(config, name, settings, targeted.has(name), this.supervisor.host.events)
      return { name, planner, plan: planner() }
    })
    this.#planners = new Map(planned.map(({ name, planner }) => [name, planner]))
    for (const [name, service] of this.#byName) {
      if (this.#planners.has(name) && isOfKind(service, config)) continue
      this.#byName.delete(name)
      this.#leaving.add(service)
      void service.stop().then(() => this.#leaving.delete(service))
    }
    for (const { name, planner, plan } of planned) {
      const after = this.#byName.has(name) ? undefined : earlierCopiesEnded(this.supervisor, name)
      const service = this.#byName.get(name) ?? this.#create(name, planner, config)
      this.#byName.set(name, service)
      if (service instanceof Service) service.apply(plan, after)
      else service.reconfigure()
    }
    this.#tied = [...this.#byName.values()].filter((service) => service instanceof Worker)
    this.registering = [...this.#byName.values()].filter(
      (service): service is Service => config.services[service.name]?.register === true,
    )
  }

  #create(name: string, firstPlanner: () => Plan & ServicePlan, config: Config): Service | OnDemandProcess {
    const replan = (): Plan & ServicePlan => (this.#planners.get(name) ?? firstPlanner)()
    const { services, root } = config
    const folder = tiedFolder(config, name)
    if (folder) return new Worker(name, folder, replan, this.supervisor.host)
    if (!services[name]?.lazy) return new Service(name, replan, this.supervisor.host)
    const makePlan = (): Plan => {
      const { launches, idleTimeout } = replan()
      return { launches, idleTimeout }
    }
    return new OnDemandProcess(name, 'service', makePlan, { ...this.supervisor.host, root })
  }
}

/** Whether the config still wants the service to be started in the same way. */
function isOfKind(service: Service | OnDemandProcess, config: Config): boolean {
  const folder = service instanceof Worker ? service.folder : undefined
  const isLazy = service instanceof OnDemandProcess
  return config.services[service.name]?.lazy === isLazy && tiedFolder(config, service.name) === folder
}

function tiedFolder(config: Config, name: string): string | undefined {
  const folder = config.services[name]?.with
  return folder && resolve(config.root, folder)
}

function planOf(
  config: Config,
  name: string,
  settings: ServiceSettings,
  isTargeted: boolean,
  events: Events,
): Plan & ServicePlan {
  const { command, dir, env, replicas, register, restart } = settings
  const takesPort = isTargeted || asksForPort(settings)
  const launches = Array.from({ length: replicas }, (_, replica): Launch => {
    const fill = (text: string): string => forReplica(text, replica)
    const filled = {
      command: command.map(fill),
      dir: dir && fill(dir),
      env: mapVariables(env, fill),
      stdout: fill(settings.stdout),
      stderr: fill(settings.stderr),
    }
    return {
      ...configuredCommand(
        config,
        replica === 0 ? name : `${name}#${replica}`,
        { ...settings, ...filled },
        events,
      ),
      grace: settings.grace ?? config.grace,
      startupTimeout: settings.startupTimeout ?? config.startupTimeout,
      // Build tools such as Vite and Tailwind exit at the end of their input.
      keepsInputOpen: settings.with !== undefined,
      listening: register ? 'register' : takesPort ? 'placeholders' : 'none',
    }
  })
  return { launches, restart, idleTimeout: settings.idleTimeout ?? config.idleTimeout }
}
