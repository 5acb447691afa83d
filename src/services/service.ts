import type { RegisteredRoutes } from '../config/registered-routes.js'
import type { Snapshot } from '../disk/snapshot.js'
import { Failure } from '../failure.js'
import type { SiteRequest } from '../http/request.js'
import type { Launch, ProcessHost } from '../process/launch.js'
import { Backoff } from '../process/lifecycle/backoff.js'
import { Instance, type Lease } from '../process/lifecycle/instance.js'
import { isLessBusy } from '../process/lifecycle/on-demand-process.js'
import { registrationOf } from '../process/lifecycle/registration.js'
import type { Supervised } from '../process/supervised.js'
import { formatDuration } from '../text/units.js'
import { asFailure } from './configured-command.js'

/** A clean exit after this long is normal, as when a worker exits after a number of jobs. It causes no backoff. */
const USEFUL_RUN_MS = 1000

export interface ServicePlan {
  /** One for each replica. */
  launches: Launch[]
  restart: 'always' | 'on-failure' | 'never'
}

interface Replica {
  launch: Launch
  backoff: Backoff
  instance?: Instance
  timer?: NodeJS.Timeout
}

/** A command that is kept running, whether or not requests come. */
export class Service implements Supervised {
  readonly kind = 'service'
  readonly instances = new Set<Instance>()
  #replicas: Replica[] = []
  #policy: ServicePlan['restart'] | undefined
  #lastRoutes: RegisteredRoutes | undefined
  #isClosed = false

  constructor(
    readonly name: string,
    private readonly replan: () => ServicePlan,
    private readonly host: ProcessHost,
  ) {}

  /** The backoff of the replica that must wait longest. */
  get backoff(): Backoff {
    const failing = this.#replicas.map(({ backoff }) => backoff).filter(({ lastFailure }) => lastFailure)
    return failing.sort((a, b) => b.remaining - a.remaining)[0] ?? new Backoff()
  }

  /**
   * The routes that it last registered. They are kept after a crash, so that the files that it renders are not sent as
   * source.
   */
  get routes(): RegisteredRoutes | undefined {
    for (const { group } of this.instances)
      this.#lastRoutes = registrationOf(group)?.routes ?? this.#lastRoutes
    return this.#lastRoutes
  }

  acquire(_disk: Snapshot, request: SiteRequest): Lease | Promise<Lease> {
    let best: Instance | undefined
    for (const { instance } of this.#replicas) {
      if (instance?.takesRequests && (!best || isLessBusy(instance, best))) best = instance
    }
    if (!best) {
      const details = { script: this.name, remedy: `rouse restart ${this.name}` }
      throw (
        (this.#policy === 'never' ? this.backoff.lastFailure : this.backoff.refusal) ??
        new Failure('unreachable', `The service ${this.name} is not running.`, details)
      )
    }
    if (best.state === 'ready') return best.lease()
    const lease = best.lease()
    return best.awaitStart(request.clientKey).then(
      () => lease,
      (error) => {
        lease.release()
        throw error
      },
    )
  }

  /** Starts the service, or replaces the replicas whose settings differ. The start waits for `after`. */
  apply(plan: ServicePlan, after?: Promise<unknown>): void {
    const old = this.#replicas
    // The new config may have fixed the cause of a crash, and a new restart policy may apply to a replica that has
    // ended.
    const shouldRestart = ({ timer, instance }: Replica): boolean =>
      timer !== undefined || (plan.restart !== this.#policy && instance?.leaving === true)
    const isSame = (i: number): boolean =>
      JSON.stringify(old[i]?.launch) === JSON.stringify(plan.launches[i]) && !shouldRestart(old[i] as Replica)
    this.#replicas = plan.launches.map(
      (launch, i) => (isSame(i) && old[i]) || { launch, backoff: new Backoff() },
    )
    this.#policy = plan.restart
    for (const [i, replica] of this.#replicas.entries()) {
      if (replica !== old[i]) this.#replace(old[i], replica, 'its settings changed', after)
    }
    for (const surplus of old.slice(plan.launches.length)) retire(surplus, 'its settings changed')
  }

  async restart(): Promise<void> {
    const old = this.#replicas
    this.#replicas = this.replan().launches.map((launch) => ({ launch, backoff: new Backoff() }))
    for (const [i, replica] of this.#replicas.entries()) this.#replace(old[i], replica, 'restart')
    await Promise.all(this.#replicas.map(({ instance }) => instance?.started))
  }

  async stop(reason = 'stopped by request'): Promise<void> {
    for (const replica of this.#replicas) retire(replica, reason)
    await Promise.all([...this.instances].map((instance) => instance.stopped))
  }

  async close(): Promise<void> {
    this.#isClosed = true
    for (const replica of this.#replicas) retire(replica, 'shutdown')
    await Promise.all([...this.instances].map((instance) => instance.stop('shutdown')))
  }

  /**
   * If the old instance has no requests, it ends before the new one starts, because it may hold a lock or a fixed port.
   */
  #replace(old: Replica | undefined, replica: Replica, reason: string, after?: Promise<unknown>): void {
    const instance = old?.instance
    if (old) retire(old, reason)
    this.#start(replica, instance?.leaving ? instance.stopped : after)
  }

  #start(replica: Replica, after: Promise<unknown> | undefined): void {
    if (this.#isClosed) return
    const instance = new Instance(replica.launch, this.host, {
      idleTimeout: 0,
      after,
      siblings: this.instances,
      onEnd: (ended, failure) => replica.instance === ended && this.#onEnd(replica, ended, failure),
    })
    replica.instance = instance
    this.instances.add(instance)
    void instance.stopped.then(() => this.instances.delete(instance))
  }

  #onEnd(replica: Replica, ended: Instance, failure: Failure | undefined): void {
    this.#lastRoutes = this.routes
    // A crash is already logged as a stop event. A failure to start is not, so it is logged here.
    if (failure && ended.readyAt === undefined) this.host.events.emit('failure', { failure })
    // Even a clean exit backs off if it comes at once, or the command would be restarted in a tight loop.
    if (!failure && ended.uptime >= USEFUL_RUN_MS) replica.backoff.reset()
    else replica.backoff.record(failure, ended.uptime)
    if (this.#policy === 'always' || (this.#policy === 'on-failure' && failure))
      this.#startLater(replica, ended)
  }

  #startLater(replica: Replica, ended: Instance): void {
    const delay = replica.backoff.remaining
    if (delay === 0) {
      this.#startAgain(replica, ended)
      return
    }
    const message = `${replica.launch.name} starts again in ${formatDuration(Math.round(delay / 1000) * 1000)}.`
    void ended.stopped.then(() => this.host.events.emit('notice', { level: 'warn', message }))
    replica.timer = setTimeout(() => this.#startAgain(replica, ended), delay)
  }

  #startAgain(replica: Replica, ended: Instance): void {
    replica.timer = undefined
    try {
      replica.launch = this.replan().launches[this.#replicas.indexOf(replica)] ?? replica.launch
    } catch (error) {
      const failure = asFailure(error)
      this.host.events.emit('failure', { failure })
      replica.backoff.record(failure, 0)
      this.#startLater(replica, ended)
      return
    }
    this.#start(replica, ended.stopped)
  }
}

function retire(replica: Replica, reason: string): void {
  const { instance } = replica
  clearTimeout(replica.timer)
  replica.timer = undefined
  replica.instance = undefined
  instance?.drain(reason)
}
