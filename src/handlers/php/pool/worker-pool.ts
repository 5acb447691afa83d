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
import { copyHelperFiles } from '../helper-files.js'
import { type PoolPlan, phpLaunch } from '../launch.js'
import { Master, type Worker } from './master.js'
import { correctedMode, initialMode, type Mode } from './mode.js'
import { findSelfRequests } from './self-requests.js'
import {
  failedForkNotice,
  hasFailedToFork,
  poolSize,
  remainingProcessQuota,
  reserveProcesses,
  smallPoolNotice,
} from './size.js'

/** Limits how much memory a leaky extension can take. */
const REQUESTS_PER_WORKER = 50_000
const QUEUE_CHECK_MS = 50
/** A queue that has not moved for this long may hold requests that the busy workers are waiting for. */
const STALL_MS = 200

/** A waiting request. Its client port tells whether one of the workers has sent it. */
export interface Caller {
  peer: { port: number }
}

/**
 * Runs up to `php.maxWorkers` pages at once, and queues the other requests. Usually one master has all the workers.
 * There are more while an old one finishes its pages, and one for each worker where php-cgi cannot fork.
 */
export class WorkerPool implements Supervised {
  readonly kind = 'php'
  readonly backoff = new Backoff()
  #masters: Master[] = []
  #plan: PoolPlan | undefined
  #mode: Mode | undefined
  /** How many pages may run at once, where the system's limit on processes allows fewer than `php.maxWorkers`. */
  #allowedWorkers = Number.POSITIVE_INFINITY
  #queueTimer: NodeJS.Timeout | undefined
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
    return new Set(this.#masters.map(({ instance }) => instance))
  }

  /** Waits for a free worker. If it rejects with an unreachable BackendError, the caller should try again. */
  acquire(request: SiteRequest): Worker | Promise<Worker> {
    if (this.#isClosed) throw shuttingDown()
    this.#plan ??= this.makePlan()
    const master = this.#queue.size === 0 && this.#findFreeMaster(this.#plan)
    if (master) return master.take()
    this.#queueTimer ??= setTimeout(() => this.#checkQueue(), QUEUE_CHECK_MS)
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
    const stopped = this.#masters.map(({ instance }) => instance.stopped)
    this.#retire('stopped by request')
    await Promise.all(stopped)
  }

  async close(): Promise<void> {
    this.#isClosed = true
    this.#refuseAll(shuttingDown())
    clearTimeout(this.#queueTimer)
    await Promise.all(this.#masters.map(({ instance }) => instance.stop('shutdown')))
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
    for (const { instance } of this.#masters) instance.drain(reason)
    this.#serveQueue()
  }

  /**
   * Counts the pages of current masters, or of those being replaced. The latter do not count against `php.maxWorkers`.
   */
  #pages({ areCurrent }: { areCurrent: boolean }): number {
    let count = 0
    for (const { instance } of this.#masters)
      if (instance.takesRequests === areCurrent) count += instance.leases
    return count
  }

  #findFreeMaster(plan: PoolPlan, limit = this.#maxWorkers): Master | undefined {
    const running = this.#pages({ areCurrent: true })
    if (running >= limit) return undefined
    // The oldest first, so that any others reach their idle timeout.
    for (const master of this.#masters) if (master.hasRoom) return master
    if (this.backoff.remaining > 0 && running === 0) throw this.backoff.lastFailure
    // A lost worker retires its master, but an endless page keeps that master alive. Such masters must not pile up.
    const mustWait = this.backoff.remaining > 0 || this.#pages({ areCurrent: false }) > this.#maxWorkers
    return mustWait ? undefined : this.#start(plan)
  }

  #serveQueue(): void {
    try {
      while (this.#queue.first) {
        this.#plan ??= this.makePlan()
        const master = this.#findFreeMaster(this.#plan)
        if (!master) return
        this.#movedAt = performance.now()
        this.#queue.first.grant(master.take())
      }
    } catch (error) {
      this.#refuseAll(toFailure(error))
    }
  }

  #checkQueue(): void {
    this.#serveQueue()
    const plan = this.#plan
    const { first } = this.#queue
    if (plan && first && performance.now() - Math.max(this.#movedAt, first.since) >= STALL_MS)
      this.#breakDeadlock(plan)
    this.#queueTimer = this.#queue.size > 0 ? this.#queueTimer?.refresh() : undefined
  }

  #breakDeadlock(plan: PoolPlan): void {
    const busy = this.#masters.flatMap((master) => [...master.busy.keys()])
    const running = this.#pages({ areCurrent: true })
    if (running < this.#maxWorkers || running > busy.length) return
    const nested = findSelfRequests(this.#queue.all, busy, this.#maxWorkers)
    // The time is taken after the search, which is slow on a busy machine, so that the next search does not follow at
    // once.
    this.#movedAt = performance.now()
    for (const [waiter, depth] of nested) {
      try {
        const master = this.#findFreeMaster(plan, Number.POSITIVE_INFINITY)
        if (master) waiter.grant(master.take(depth))
      } catch (error) {
        waiter.refuse(error)
      }
    }
  }

  #start(plan: PoolPlan): Master {
    this.#mode ??= initialMode(plan)
    const mode = this.#mode
    const children = mode.forks === true ? this.#fitToSystem(plan) : 0
    const helpers = copyHelperFiles(this.host.runtimeFolder)
    const instance = new Instance(phpLaunch(plan, helpers, children, mode.preloads), this.host, {
      idleTimeout: plan.idleTimeout,
      onEnd: ({ group, readyAt }, failure) => {
        if (failure && readyAt === undefined) this.#failedToStart(mode, failure)
        void group?.silent.then(() => {
          if (hasFailedToFork(group.tail)) this.#warn(failedForkNotice(this.name, children))
        })
      },
    })
    reserveProcesses(instance, children)
    const master = new Master(instance, {
      children,
      // A cleaner of old temporary files may have deleted it.
      handshakePage: () =>
        (existsSync(helpers.handshake) ? helpers : copyHelperFiles(this.host.runtimeFolder)).handshake,
      maxRequests: plan.idleTimeout === ONE_SHOT ? 1 : REQUESTS_PER_WORKER,
      accepts: (handshake) => {
        const better = correctedMode(mode, handshake, (instance.group as ProcessGroup).pid)
        if (better) this.#correct(mode, better)
        else this.backoff.reset()
        return !better
      },
      retriesFailedStart: mode.preloads,
      onWorkerFree: () => this.#serveQueue(),
    })
    this.#masters.push(master)
    void instance.stopped.then(() => {
      this.#masters = this.#masters.filter((other) => other !== master)
      if (this.#masters.length > 0) return
      this.#plan = undefined
      // Keep a corrected mode that has not been tried yet.
      if (this.#mode === mode) this.#mode = undefined
    })
    return master
  }

  /** Returns how many children the next php-cgi may fork, and lowers the number of pages at once to match. */
  #fitToSystem({ maxWorkers, launch }: PoolPlan): number {
    const { workers, children } = poolSize(maxWorkers, remainingProcessQuota(launch.user))
    // A master that starts beside a working one only adds reserve workers.
    if (this.#masters.some(({ instance }) => instance.takesRequests)) return children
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
    for (const { instance } of this.#masters) instance.drain('starts again with other settings')
  }

  /** Only a failure to start backs off. A page that crashes its worker must not take the others down. */
  #failedToStart(mode: Mode, failure: Failure): void {
    if (failure.code === 'busy') return
    if (mode.preloads) this.#correct(mode, { ...mode, preloads: false })
    else if (this.#mode === mode) {
      // It failed without the preload too, so the preload was not the cause.
      this.#mode = undefined
      this.backoff.record(failure, 0)
    }
  }

  #refuseAll(failure: Failure): void {
    for (const waiter of this.#queue.all) waiter.refuse(failure)
  }
}
