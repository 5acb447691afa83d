import { Failure } from '../failure.js'
import { Backoff } from './backoff.js'
import { Instance } from './instance.js'
import type { Launch, ProcessContext } from './launch.js'
import type { Lease } from './lease.js'
import { isLessBusy } from './program.js'
import type { Supervised } from './supervised.js'
import { MAX_WAITING } from './wait-queue.js'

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
  #isClosed = false

  constructor(
    readonly name: string,
    private plan: ServicePlan,
    private readonly context: ProcessContext,
  ) {}

  /** That of the replica that is worst off. */
  get backoff(): Backoff {
    const failing = this.#replicas.map(({ backoff }) => backoff).filter(({ lastFailure }) => lastFailure)
    return failing.sort((a, b) => b.remaining - a.remaining)[0] ?? new Backoff()
  }

  acquire(): Lease | Promise<Lease> {
    let best: Instance | undefined
    for (const { instance } of this.#replicas) {
      if (instance?.takesRequests && (!best || isLessBusy(instance, best))) best = instance
    }
    if (!best) {
      const details = { script: this.name, remedy: `rouse restart ${this.name}` }
      throw (
        this.backoff.lastFailure ??
        new Failure('unreachable', `The service ${this.name} is not running.`, details)
      )
    }
    if (best.state === 'ready') return best.lease()
    if (best.leases >= MAX_WAITING)
      throw new Failure('busy', `${MAX_WAITING} requests are waiting for ${this.name}.`)
    const lease = best.lease()
    return best.started.then(
      () => lease,
      (error) => {
        lease.release()
        throw error
      },
    )
  }

  /** Starts it, or replaces the replicas whose settings differ. `after` holds the start back. */
  apply(plan: ServicePlan, after?: Promise<unknown>): void {
    this.plan = plan
    const old = this.#replicas
    const isSame = (i: number): boolean => JSON.stringify(old[i]?.launch) === JSON.stringify(plan.launches[i])
    this.#replicas = plan.launches.map(
      (launch, i) => (isSame(i) && old[i]) || { launch, backoff: new Backoff() },
    )
    for (const [i, replica] of this.#replicas.entries()) {
      if (replica !== old[i]) this.#replace(old[i], replica, 'its settings changed', after)
    }
    for (const surplus of old.slice(plan.launches.length)) retire(surplus, 'its settings changed')
  }

  async restart(): Promise<void> {
    const old = this.#replicas
    this.#replicas = this.plan.launches.map((launch) => ({ launch, backoff: new Backoff() }))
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

  /** An old copy with nothing in flight ends first, since it may hold a lock or a port of its own. */
  #replace(old: Replica | undefined, replica: Replica, reason: string, after?: Promise<unknown>): void {
    const instance = old?.instance
    if (old) retire(old, reason)
    this.#start(replica, instance?.leaving ? instance.stopped : after)
  }

  #start(replica: Replica, after: Promise<unknown> | undefined): void {
    if (this.#isClosed) return
    const instance = new Instance(replica.launch, this.context, {
      idleTimeout: 0,
      after,
      onEnd: (ended, failure) => replica.instance === ended && this.#onEnd(replica, ended, failure),
    })
    replica.instance = instance
    this.instances.add(instance)
    void instance.stopped.then(() => this.instances.delete(instance))
  }

  #onEnd(replica: Replica, ended: Instance, failure: Failure | undefined): void {
    const { restart } = this.plan
    // A crash is logged as a stop. A failure to start has no other voice.
    if (failure && ended.readyAt === undefined) this.context.events.emit('failure', { failure })
    // Even a clean exit backs off, or a command that ends at once would spin.
    replica.backoff.record(failure, ended.uptime)
    if (restart === 'never' || (restart === 'on-failure' && !failure)) return
    const delay = replica.backoff.remaining
    if (delay === 0) this.#start(replica, ended.stopped)
    else replica.timer = setTimeout(() => this.#start(replica, ended.stopped), delay)
  }
}

function retire(replica: Replica, reason: string): void {
  const { instance } = replica
  clearTimeout(replica.timer)
  replica.instance = undefined
  instance?.drain(reason)
}
