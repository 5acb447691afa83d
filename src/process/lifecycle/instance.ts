import { ONE_SHOT } from '../../config/schema/values.js'
import { Failure, toFailure } from '../../failure.js'
import type { SiteRequest } from '../../http/request.js'
import { MAX_WAITING } from '../../limits/fair-queue.js'
import { type ClientKey, FairShare } from '../../limits/fair-share.js'
import { within } from '../../time/deadline.js'
import { crashed, describeExit } from '../diagnose.js'
import type { Address, Launch, ProcessHost } from '../launch.js'
import type { ProcessGroup } from '../os/process-group.js'
import { portOf } from './ports.js'
import type { Slots } from './slots.js'
import { type SpawnedProcess, start } from './start.js'

/**
 *     starting -> ready -> draining -> stopping -> stopped
 *
 * A draining instance takes no new request and stops after its last. Steps may be skipped, never undone.
 */
export type InstanceState = 'starting' | 'ready' | 'draining' | 'stopping' | 'stopped'

export interface InstanceOptions {
  /** 0 never stops. */
  idleTimeout: number
  slots?: Slots
  /** The request that it is started for, if it serves only one. */
  request?: SiteRequest
  /** Something to wait for before starting, such as the end of the copy that it replaces. */
  after?: Promise<unknown>
  /** The other copies of the same program. Those that are draining are stopped early if this one needs their port. */
  siblings?: Iterable<Instance>
  /** Called for each process that is started, before it listens. */
  onSpawn?(group: ProcessGroup): void
  /** Waited for once the process listens, for a program that opens its port before it can serve. */
  untilReady?(): Promise<void>
  /** Called when the instance becomes ready, and whenever a ready one may be able to take another request. */
  onRoom?(instance: Instance): void
  /** Called when the instance has ended. `failure` is set if it could not start, or crashed. */
  onEnd?(instance: Instance, failure: Failure | undefined): void
}

/** One running copy of a program, such as a script, PHP or a service. All kinds share this lifecycle. */
export class Instance {
  state: InstanceState = 'starting'
  group: ProcessGroup | undefined
  address: Address | undefined
  choseItsPort = false
  /** When it began to listen, as a Unix time in milliseconds. */
  readyAt: number | undefined
  leases = 0
  requests = 0
  lastUsed = performance.now()
  /** Resolves when the process listens, and rejects with a Failure if it never does. */
  readonly started: Promise<void>
  readonly stopped: Promise<void>
  readonly #stopping = new AbortController()
  readonly #awaitingStart = new FairShare(() => MAX_WAITING)
  #streams = 0
  #reason = ''
  #graceIsOver = false
  #idleTimer: NodeJS.Timeout | undefined
  #graceTimer: NodeJS.Timeout | undefined

  constructor(
    readonly launch: Launch,
    private readonly host: ProcessHost,
    readonly options: InstanceOptions,
  ) {
    this.started = this.#start()
    this.stopped = this.started
      .then(
        () => this.#serve(),
        () => {},
      )
      .then(() => this.#cleanUp())
  }

  /** Aborts when it begins to stop: time to close idle connections to it. */
  get signal(): AbortSignal {
    return this.#stopping.signal
  }

  get takesRequests(): boolean {
    return this.state === 'starting' || this.state === 'ready'
  }

  get leaving(): boolean {
    return this.signal.aborted
  }

  get stopsWhenIdle(): boolean {
    return this.options.idleTimeout !== 0
  }

  get idleSince(): number | undefined {
    return this.state === 'ready' && this.leases === 0 ? this.lastUsed : undefined
  }

  get uptime(): number {
    return this.readyAt === undefined ? 0 : Date.now() - this.readyAt
  }

  get request(): SiteRequest | undefined {
    return this.options.request
  }

  /** Waits for `started` on behalf of a request. At most MAX_WAITING requests may wait, and any more get a 503. */
  awaitStart(client: ClientKey): Promise<void> {
    return new Promise((resolve, reject) => {
      const cause = `${MAX_WAITING} requests are waiting for ${this.launch.name} to start.`
      const waiter = { client, evict: () => reject(new Failure('busy', cause)) }
      if (!this.#awaitingStart.claim(waiter)) return waiter.evict()
      this.started.then(resolve, reject).finally(() => this.#awaitingStart.release(waiter))
    })
  }

  lease(): Lease {
    this.requests++
    return new Lease(this, this.#onLeaseChange)
  }

  /** Lets requests in flight finish, gives streams the grace period, then stops. */
  drain(reason: string): void {
    if (!this.takesRequests) return
    this.state = 'draining'
    this.#reason = reason
    this.#graceTimer = setTimeout(() => {
      this.#graceIsOver = true
      this.#review()
    }, this.launch.grace)
    this.#review()
  }

  /**
   * Stops a draining instance early, to free its port. Requests get the grace period to finish, but streams are not
   * waited for.
   */
  async releasePort(): Promise<void> {
    this.#graceIsOver = true
    this.#review()
    if (!(await within(this.launch.grace, this.stopped))) await this.stop(this.#reason)
  }

  /** Stops now, whatever is in flight. Safe to repeat. */
  stop(reason: string): Promise<void> {
    if (this.leaving) return this.stopped
    this.state = 'stopping'
    this.#reason = reason
    clearTimeout(this.#idleTimer)
    clearTimeout(this.#graceTimer)
    this.#stopping.abort(new Failure('busy', `${this.launch.name} was stopped (${reason}).`))
    this.options.slots?.cancel(this, this.signal.reason)
    void this.group?.stop()
    return this.stopped
  }

  kill(reason: string): void {
    void this.stop(reason)
    this.group?.kill()
  }

  async #start(): Promise<void> {
    const { launch, host, options, signal } = this
    try {
      await options.after
      signal.throwIfAborted()
      await options.slots?.take(this, launch.startupTimeout)
      const began = performance.now()
      const predecessors = [...(options.siblings ?? [])].filter(
        (other) => other !== this && !other.takesRequests,
      )
      const onSpawn = (placed: SpawnedProcess): void => {
        const isNew = placed.group !== this.group
        Object.assign(this, placed)
        if (isNew) options.onSpawn?.(placed.group)
      }
      await start(launch, host, signal, onSpawn, predecessors)
      if (options.untilReady) await options.untilReady()
      signal.throwIfAborted()
      this.readyAt = Date.now()
      const port = portOf(this.address)
      const { pid } = this.group as ProcessGroup
      host.events.emit('start', { name: launch.name, pid, port, durationMs: performance.now() - began })
    } catch (error) {
      const failure = toFailure(error)
      const wasCancelled = this.leaving
      void this.stop('failed to start')
      options.onEnd?.(this, wasCancelled ? undefined : failure)
      throw failure
    }
    if (this.state === 'starting') this.state = 'ready'
    this.#onLeaseChange(0, 0)
  }

  async #serve(): Promise<void> {
    const group = this.group as ProcessGroup
    await group.exited
    const failure = this.leaving || group.exit === 0 ? undefined : crashed(group)
    void this.stop(describeExit(group.exit))
    this.options.onEnd?.(this, failure)
    await group.ended
    this.host.events.emit('stop', {
      name: this.launch.name,
      pid: group.pid,
      reason: this.#reason,
      crashed: !!failure,
    })
  }

  async #cleanUp(): Promise<void> {
    await this.group?.stop()
    this.state = 'stopped'
    this.options.slots?.release(this)
  }

  readonly #onLeaseChange = (requests: number, streams: number): void => {
    this.leases += requests
    this.#streams += streams
    if (requests <= 0) this.#review()
  }

  #review(): void {
    if (this.state === 'draining') {
      if (this.leases === (this.#graceIsOver ? this.#streams : 0)) void this.stop(this.#reason)
    } else if (this.state === 'ready' && this.leases === 0) {
      this.lastUsed = performance.now()
      if (!this.#idleTimer) this.#watchIdleness()
      this.options.slots?.reconsider()
    }
    if (this.state === 'ready') this.options.onRoom?.(this)
  }

  /**
   * Stops the instance when it has been idle long enough. One timer that checks again is cheaper than resetting it on
   * every request.
   */
  #watchIdleness(elapsed = 0): void {
    if (!this.stopsWhenIdle) return
    const timeout = this.options.idleTimeout === ONE_SHOT ? 0 : this.options.idleTimeout
    this.#idleTimer = setTimeout(() => {
      this.#idleTimer = undefined
      if (this.idleSince === undefined) return
      const idleFor = performance.now() - this.idleSince
      if (idleFor >= timeout) void this.stop('idle')
      else this.#watchIdleness(idleFor)
    }, timeout - elapsed)
  }
}

/** Marks a process as in use by one request, from before the request is sent until the last byte of the reply. */
export class Lease {
  #isStream = false
  #isReleased = false

  constructor(
    readonly instance: Instance,
    private readonly onChange: (requests: number, streams: number) => void,
  ) {
    onChange(1, 0)
  }

  /**
   * Marks the request as a stream or WebSocket. These may never end, so a draining process waits only its grace
   * period for them.
   */
  becomeStream(): void {
    if (this.#isStream || this.#isReleased) return
    this.#isStream = true
    this.onChange(0, 1)
  }

  /** Safe to repeat. */
  release(): void {
    if (this.#isReleased) return
    this.#isReleased = true
    this.onChange(-1, this.#isStream ? -1 : 0)
  }
}
