import { existsSync } from 'node:fs'
import { ONE_SHOT } from '../../../config/schema/values.js'
import { type Failure, toFailure } from '../../../failure.js'
import type { SiteRequest } from '../../../http/request.js'
import type { ProcessHost } from '../../../process/launch.js'
import { Backoff } from '../../../process/lifecycle/backoff.js'
import { Instance } from '../../../process/lifecycle/instance.js'
import { shuttingDown, WaitQueue } from '../../../process/lifecycle/wait-queue.js'
import type { ProcessGroup } from '../../../process/os/process-group.js'
import type { Supervised } from '../../../process/supervised.js'
import { type PoolPlan, phpLaunch } from '../launch.js'
import { placeOwnFiles } from '../own-files.js'
import { Family, type Worker } from './family.js'
import { corrected, firstGuess, type Mode } from './mode.js'
import { nestedAmong } from './nesting.js'
import {
  failedForkNotice,
  hasFailedToFork,
  poolSize,
  reserveProcesses,
  smallPoolNotice,
  spareProcesses,
} from './size.js'

/** Bounds what a leaky extension can gather. */
const REQUESTS_PER_WORKER = 50_000
const QUEUE_CHECK_MS = 50
/** A queue that has not moved for this long may hold requests that the busy workers are waiting for. */
const STALL_MS = 200

/** A request. Its port tells whether it comes from one of the workers. */
export interface Caller {
  peer: { port: number }
}

/** Gives requests their turn at the workers of one family. Where php-cgi cannot fork, each worker is a family. */
export class WorkerPool implements Supervised {
  readonly kind = 'php'
  readonly backoff = new Backoff()
  #families: Family[] = []
  #plan: PoolPlan | undefined
  #mode: Mode | undefined
  /** How many pages may run at once, where the system's limit on processes allows fewer than `php.maxWorkers`. */
  #allowedWorkers = Number.POSITIVE_INFINITY
  #reviewTimer: NodeJS.Timeout | undefined
  #movedAt = 0
  #isClosed = false
  readonly #queue = new WaitQueue<Caller, Worker>(() => ({
    full: `All ${this.#maxWorkers} PHP workers are busy`,
    fix: Number.isFinite(this.#allowedWorkers)
      ? "Raise the system's limit on processes, which allows fewer than php.maxWorkers."
      : 'Raise php.maxWorkers in the config.',
  }))

  constructor(
    readonly name: string,
    private readonly makePlan: () => PoolPlan,
    private readonly host: ProcessHost,
  ) {}

  get instances(): Set<Instance> {
    return new Set(this.#families.map(({ instance }) => instance))
  }

  /** Rejects with an unreachable BackendError if it is worth asking again. */
  acquire(request: SiteRequest): Worker | Promise<Worker> {
    if (this.#isClosed) throw shuttingDown()
    this.#plan ??= this.makePlan()
    const family = this.#queue.size === 0 && this.#vacancy(this.#plan)
    if (family) return family.take()
    this.#reviewTimer ??= setTimeout(() => this.#review(), QUEUE_CHECK_MS)
    return this.#queue.wait(request.sent, this.#plan.launch.startupTimeout, request.clientKey)
  }

  /** Takes a caller out of the queue, if it is still there. */
  withdraw(caller: Caller, failure: Failure): void {
    this.#queue.all.find(({ who }) => who === caller)?.refuse(failure)
  }

  async restart(): Promise<void> {
    this.#retire('restart')
  }

  async stop(): Promise<void> {
    const stopped = this.#families.map(({ instance }) => instance.stopped)
    this.#retire('stopped by request')
    await Promise.all(stopped)
  }

  async close(): Promise<void> {
    this.#isClosed = true
    this.#refuseAll(shuttingDown())
    clearTimeout(this.#reviewTimer)
    await Promise.all(this.#families.map(({ instance }) => instance.stop('shutdown')))
  }

  reconfigure(): void {
    try {
      if (!this.#plan || JSON.stringify(this.makePlan()) === JSON.stringify(this.#plan)) return
    } catch {
      // The next request reports what is wrong.
    }
    this.#retire('its settings changed')
  }

  get #maxWorkers(): number {
    return Math.min(this.#plan?.maxWorkers ?? 0, this.#allowedWorkers)
  }

  #retire(reason: string): void {
    this.#plan = undefined
    this.#mode = undefined
    this.backoff.reset()
    for (const { instance } of this.#families) instance.drain(reason)
    this.#advance()
  }

  /** Pages of a family that is being replaced are counted apart, so that they hold nothing up. */
  #pages({ areCurrent }: { areCurrent: boolean }): number {
    let count = 0
    for (const { instance } of this.#families)
      if (instance.takesRequests === areCurrent) count += instance.leases
    return count
  }

  #vacancy(plan: PoolPlan, limit = this.#maxWorkers): Family | undefined {
    const running = this.#pages({ areCurrent: true })
    if (running >= limit) return undefined
    // The oldest first, so that any others reach their idle timeout.
    for (const family of this.#families) if (family.hasRoom) return family
    if (this.backoff.remaining > 0 && running === 0) throw this.backoff.lastFailure
    // Each lost worker retires its family, which an endless page then keeps alive. They must not pile up.
    const mustWait = this.backoff.remaining > 0 || this.#pages({ areCurrent: false }) > this.#maxWorkers
    return mustWait ? undefined : this.#start(plan)
  }

  #advance(): void {
    try {
      while (this.#queue.first) {
        this.#plan ??= this.makePlan()
        const family = this.#vacancy(this.#plan)
        if (!family) return
        this.#movedAt = performance.now()
        this.#queue.first.grant(family.take())
      }
    } catch (error) {
      this.#refuseAll(toFailure(error))
    }
  }

  #review(): void {
    this.#advance()
    const plan = this.#plan
    const { first } = this.#queue
    if (plan && first && performance.now() - Math.max(this.#movedAt, first.since) >= STALL_MS)
      this.#breakDeadlock(plan)
    this.#reviewTimer = this.#queue.size > 0 ? this.#reviewTimer?.refresh() : undefined
  }

  #breakDeadlock(plan: PoolPlan): void {
    const busy = this.#families.flatMap((family) => [...family.busy.keys()])
    const running = this.#pages({ areCurrent: true })
    if (running < this.#maxWorkers || running > busy.length) return
    const nested = nestedAmong(this.#queue.all, busy, this.#maxWorkers)
    // Only now: on a crowded machine that look is slow, and the next must not follow at once.
    this.#movedAt = performance.now()
    for (const [waiter, depth] of nested) {
      try {
        const family = this.#vacancy(plan, Number.POSITIVE_INFINITY)
        if (family) waiter.grant(family.take(depth))
      } catch (error) {
        waiter.refuse(error)
      }
    }
  }

  #start(plan: PoolPlan): Family {
    this.#mode ??= firstGuess(plan)
    const mode = this.#mode
    const children = mode.forks === true ? this.#fitToSystem(plan) : 0
    const own = placeOwnFiles(this.host.runtimeFolder)
    const instance = new Instance(phpLaunch(plan, own, children, mode.preloads), this.host, {
      idleTimeout: plan.idleTimeout,
      onEnd: ({ group, readyAt }, failure) => {
        if (failure && readyAt === undefined) this.#failedToStart(mode, failure)
        void group?.silent.then(() => {
          if (hasFailedToFork(group.tail)) this.#warn(failedForkNotice(this.name, children))
        })
      },
    })
    reserveProcesses(instance, children)
    const family = new Family(instance, {
      children,
      // A cleaner of old temporary files may have taken it.
      greetingPage: () => (existsSync(own.greeting) ? own : placeOwnFiles(this.host.runtimeFolder)).greeting,
      share: plan.idleTimeout === ONE_SHOT ? 1 : REQUESTS_PER_WORKER,
      accepts: (greeting) => {
        const better = corrected(mode, greeting, (instance.group as ProcessGroup).pid)
        if (better) this.#correct(mode, better)
        else this.backoff.reset()
        return !better
      },
      mayStartOtherwise: mode.preloads,
      onRoom: () => this.#advance(),
    })
    this.#families.push(family)
    void instance.stopped.then(() => {
      this.#families = this.#families.filter((other) => other !== family)
      if (this.#families.length > 0) return
      this.#plan = undefined
      // A correction that is yet to be tried stays.
      if (this.#mode === mode) this.#mode = undefined
    })
    return family
  }

  /** Returns how many children the next php-cgi may fork, and lowers the number of pages at once to match. */
  #fitToSystem({ maxWorkers, launch }: PoolPlan): number {
    const { workers, children } = poolSize(maxWorkers, spareProcesses(launch.user))
    // A family that starts beside a working one only adds reserve workers.
    if (this.#families.some(({ instance }) => instance.takesRequests)) return children
    const isReduced = workers < maxWorkers
    if (isReduced && workers !== this.#allowedWorkers)
      this.#warn(smallPoolNotice(this.name, workers, maxWorkers))
    this.#allowedWorkers = isReduced ? workers : Number.POSITIVE_INFINITY
    return children
  }

  #warn(message: string): void {
    this.host.events.emit('notice', { level: 'warn', message })
  }

  #correct(mode: Mode, better: Mode): void {
    if (this.#mode !== mode) return
    this.#mode = better
    for (const { instance } of this.#families) instance.drain('starts again with other settings')
  }

  /** Only a failure to start backs off. A page that crashes its worker must not take the others down. */
  #failedToStart(mode: Mode, failure: Failure): void {
    if (failure.code === 'busy') return
    if (mode.preloads) this.#correct(mode, { ...mode, preloads: false })
    else if (this.#mode === mode) {
      // So the preload was not to blame.
      this.#mode = undefined
      this.backoff.record(failure, 0)
    }
  }

  #refuseAll(failure: Failure): void {
    for (const waiter of this.#queue.all) waiter.refuse(failure)
  }
}
