import { availableParallelism } from 'node:os'
import { ONE_SHOT } from '../config/values.js'
import { type Failure, toFailure } from '../failure.js'
import { Backoff } from './backoff.js'
import { Instance } from './instance.js'
import type { Launch, ProcessContext } from './launch.js'
import type { Lease } from './lease.js'
import { Nesting } from './nesting.js'
import { ProcessorLoad } from './processor-load.js'
import type { Supervised } from './supervised.js'
import { shuttingDown, WaitQueue } from './wait-queue.js'

/** Up to one worker a core is started without hesitation. More help only when requests block. */
const EAGER_WORKERS = Math.max(2, availableParallelism())
const PATIENCE_MS = 25
const STALL_MS = 200
const LONG_PAGE_MS = 1000
/** Bounds what a leaky extension can gather. */
const REQUESTS_PER_WORKER = 50_000

/** A request. Its port tells whether it comes from one of the workers. */
export interface Caller {
  peer: { port: number }
}

export interface PoolPlan {
  launch: Launch
  maxWorkers: number
  idleTimeout: number
}

/**
 * Workers that serve one request at a time. Each is a process of its own with its own socket, so
 * one can be killed or retired without touching the others.
 */
export class WorkerPool implements Supervised {
  readonly kind = 'php'
  readonly instances = new Set<Instance>()
  readonly backoff = new Backoff()
  /** The last in is the first out, so that spare workers reach their idle timeout. */
  #idle: Instance[] = []
  #plan: PoolPlan | undefined
  #lastProgress = 0
  #growthTimer: NodeJS.Timeout | undefined
  #isClosed = false
  readonly #nesting = new Nesting()
  readonly #load = new ProcessorLoad()
  readonly #queue = new WaitQueue<Caller, Lease>(() => ({
    full: `All ${this.#plan?.maxWorkers} PHP workers are busy`,
    fix: 'Raise php.maxWorkers in the config.',
  }))

  constructor(
    readonly name: string,
    private readonly makePlan: () => PoolPlan,
    private readonly context: ProcessContext,
  ) {}

  acquire(caller: Caller): Lease | Promise<Lease> {
    for (let worker = this.#idle.pop(); worker; worker = this.#idle.pop()) {
      if (worker.state === 'ready') return worker.lease()
    }
    if (this.#isClosed) throw shuttingDown()
    if (this.backoff.remaining > 0 && this.#working().length === 0) throw this.backoff.lastFailure
    this.#plan ??= this.makePlan()
    const turn = this.#queue.wait(caller, this.#plan.launch.startupTimeout)
    if (!this.#growthTimer || this.instances.size < EAGER_WORKERS) this.#grow()
    return turn
  }

  /** Takes a caller out of the queue, if it is still there. */
  withdraw(caller: Caller, failure: Failure): void {
    this.#queue.all.find(({ who }) => who === caller)?.refuse(failure)
  }

  async restart(): Promise<void> {
    this.#retire('restart')
  }

  async stop(): Promise<void> {
    const stopped = [...this.instances].map((worker) => worker.stopped)
    this.#retire('stopped by request')
    await Promise.all(stopped)
  }

  async close(): Promise<void> {
    this.#isClosed = true
    this.#refuseAll(shuttingDown())
    clearTimeout(this.#growthTimer)
    await Promise.all([...this.instances].map((worker) => worker.stop('shutdown')))
  }

  reconfigure(): void {
    try {
      if (!this.#plan || JSON.stringify(this.makePlan()) === JSON.stringify(this.#plan)) return
    } catch {
      // The next request reports what is wrong.
    }
    this.#retire('its settings changed')
  }

  #retire(reason: string): void {
    this.#plan = undefined
    this.backoff.reset()
    for (const worker of this.instances) worker.drain(reason)
    this.#grow()
  }

  #working(): Instance[] {
    return [...this.instances].filter((worker) => worker.takesRequests)
  }

  #grow(): void {
    clearTimeout(this.#growthTimer)
    this.#growthTimer = undefined
    const { first } = this.#queue
    if (!first) return
    try {
      this.#plan ??= this.makePlan()
    } catch (error) {
      this.#refuseAll(toFailure(error))
      return
    }
    this.#growthTimer = setTimeout(() => this.#grow(), PATIENCE_MS)
    if (this.backoff.remaining > 0) return

    const plan = this.#plan
    const working = this.#working()
    const starting = working.filter((worker) => worker.state === 'starting').length
    const hasWaited = starting === 0 && performance.now() - first.since >= PATIENCE_MS
    const mayGrow = hasWaited && working.length < plan.maxWorkers
    const allowed = Math.min(
      plan.maxWorkers,
      Math.max(EAGER_WORKERS, mayGrow ? this.#usefulSize(working, first.since) : 0),
    )
    const wanted = Math.min(allowed - working.length, this.#queue.size - starting)
    for (let i = 0; i < wanted; i++) this.#start(plan)
    if (wanted <= 0 && starting === 0) this.#breakDeadlock(plan, working)
  }

  /** With the processor full, more workers would only share it, each with a cold opcode cache. */
  #usefulSize(working: Instance[], queuedSince: number): number {
    if (!this.#load.holdsBack(working.flatMap(({ child }) => child?.pid ?? []))) return working.length * 2
    // Pages that compute for long must still not keep all others waiting.
    return (
      working.length + Number(performance.now() - Math.max(this.#lastProgress, queuedSince) > LONG_PAGE_MS)
    )
  }

  #breakDeadlock(plan: PoolPlan, working: Instance[]): void {
    if (working.length < plan.maxWorkers || performance.now() - this.#lastProgress < STALL_MS) return
    this.#lastProgress = performance.now()
    this.#nesting.relieve(this.#queue.all, [...this.instances], plan.maxWorkers, (waiter) => {
      const worker = this.#start(plan)
      const lease = worker.lease()
      worker.drain('served a nested request')
      waiter.grant(worker.started.then(() => lease))
      return worker
    })
  }

  #start(plan: PoolPlan): Instance {
    const worker = new Instance(plan.launch, this.context, {
      idleTimeout: plan.idleTimeout,
      onIdle: (idle) => this.#offer(idle, plan),
      onEnd: (ended, failure) => this.#onEnd(ended, failure),
    })
    this.instances.add(worker)
    void worker.stopped.then(() => {
      this.instances.delete(worker)
      if (this.instances.size === 0) this.#plan = undefined
    })
    return worker
  }

  #offer(worker: Instance, plan: PoolPlan): void {
    this.#lastProgress = performance.now()
    if (worker.requests === 0) this.backoff.reset()
    if (worker.requests >= (plan.idleTimeout === ONE_SHOT ? 1 : REQUESTS_PER_WORKER)) {
      worker.drain('served its share')
      this.#grow()
      return
    }
    const waiter = this.#queue.first
    if (waiter) waiter.grant(worker.lease())
    else this.#idle.push(worker)
  }

  /** Only a failure to start backs off. A page that crashes its worker must not take the others down. */
  #onEnd(worker: Instance, failure: Failure | undefined): void {
    this.#idle = this.#idle.filter((other) => other !== worker)
    if (failure && worker.readyAt === undefined) {
      if (failure.code !== 'busy') this.backoff.record(failure, 0)
      if (this.#working().length === 0) this.#refuseAll(failure)
    } else this.#grow()
  }

  #refuseAll(failure: Failure): void {
    for (const waiter of this.#queue.all) waiter.refuse(failure)
  }
}
