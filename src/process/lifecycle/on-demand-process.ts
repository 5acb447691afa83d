import { relative } from 'node:path'
import { setTimeout as delay } from 'node:timers/promises'
import { ONE_SHOT } from '../../config/schema/values.js'
import { Snapshot } from '../../disk/snapshot.js'
import { toFailure } from '../../failure.js'
import type { SiteRequest } from '../../http/request.js'
import type { Launch, ProcessHost } from '../launch.js'
import { followLoads } from '../sources/follow-loads.js'
import { watchSources } from '../sources/source-watch.js'
import type { Sources } from '../sources/sources.js'
import type { Supervised } from '../supervised.js'
import { Backoff } from './backoff.js'
import { Instance, Lease } from './instance.js'
import type { Slots } from './slots.js'
import { shuttingDown } from './wait-queue.js'

const MAX_SAVES_DURING_START = 20
/** A file that changed this recently may have been read half-written. */
const SAVE_IN_PROGRESS_MS = 60
const PLAN_ATTEMPTS = 4

export interface Plan {
  /** One for each replica. */
  launches: Launch[]
  idleTimeout: number
  sources?: Sources
  /** Called for each instance as it begins to start. */
  onInstance?(instance: Instance): void
}

/** Something that starts on demand, and is replaced when its files change: a script, or a lazy service. */
export class OnDemandProcess implements Supervised {
  readonly instances = new Set<Instance>()
  readonly backoff = new Backoff()
  #plan: Plan | undefined
  /** The current plan's instances, by replica. */
  #replicas: (Instance | undefined)[] = []
  #stopWatching: (() => void) | undefined
  #isClosed = false

  /** `makePlan` reads the current files and config. The log names changed files relative to `host.root`. */
  constructor(
    readonly name: string,
    readonly kind: string,
    private readonly makePlan: () => Plan,
    private readonly host: ProcessHost & { slots?: Slots; root: string },
  ) {}

  /** The files that its present copy was started from. */
  get sourcePaths(): string[] {
    return this.#plan?.sources?.paths ?? []
  }

  /** Leases a listening instance. If `disk` shows that its files have changed, a new instance is started first. */
  acquire(disk: Snapshot, request?: SiteRequest): Lease | Promise<Lease> {
    const lease = this.#leaseCurrent(disk, request)
    return lease instanceof Lease && lease.instance.readyAt !== undefined
      ? lease
      : this.#awaitStart(lease, request)
  }

  async restart(): Promise<void> {
    this.#retire('restart')
    const lease = await this.acquire(new Snapshot())
    lease.release()
  }

  async stop(): Promise<void> {
    this.#retire('stopped by request')
    await Promise.all([...this.instances].map((instance) => instance.stopped))
  }

  async close(): Promise<void> {
    this.#isClosed = true
    this.#retire('shutdown')
    await Promise.all([...this.instances].map((instance) => instance.stop('shutdown')))
  }

  /** Call after the config has changed. Only a change to this program's settings restarts it. */
  reconfigure(): void {
    if (!this.#plan) return
    const settingsOf = ({ sources, ...settings }: Plan): string =>
      JSON.stringify([settings, sources?.patterns])
    try {
      if (settingsOf(this.makePlan()) === settingsOf(this.#plan)) return
    } catch {
      // The next request reports what is wrong.
    }
    this.#replace('its settings changed')
  }

  #leaseCurrent(disk: Snapshot, request?: SiteRequest, attempt = 1): Lease | Promise<Lease> {
    if (this.#isClosed) throw shuttingDown()
    const change = this.#change(disk)
    if (change) this.#retire(change)
    try {
      this.#plan ??= this.makePlan()
    } catch (error) {
      if (attempt === PLAN_ATTEMPTS) throw error
      // A save may have begun since the file was looked up.
      const pause = SAVE_IN_PROGRESS_MS / (PLAN_ATTEMPTS - 1)
      return delay(pause).then(() => this.#leaseCurrent(new Snapshot(), request, attempt + 1))
    }
    const isOneShot = this.#plan.idleTimeout === ONE_SHOT
    const instance = isOneShot ? this.#startOneShot(this.#plan, request) : this.#leastBusy(this.#plan)
    return instance.lease()
  }

  async #awaitStart(first: Lease | Promise<Lease>, request?: SiteRequest): Promise<Lease> {
    for (let next = first, saves = 0; ; saves++) {
      const lease = next instanceof Lease ? next : await next
      const sources = this.#plan?.sources
      try {
        await lease.instance.awaitStart(request?.clientKey)
        return lease
      } catch (error) {
        lease.release()
        const age = Math.abs(Date.now() - (sources?.savedAt ?? 0))
        if (age < SAVE_IN_PROGRESS_MS) await delay(SAVE_IN_PROGRESS_MS - age)
        if (saves === MAX_SAVES_DURING_START || !sources?.changed(new Snapshot())) throw error
        next = this.#leaseCurrent(new Snapshot(), request)
      }
    }
  }

  #leastBusy(plan: Plan): Instance {
    let best: Instance | undefined
    for (let replica = 0; replica < plan.launches.length; replica++) {
      let instance = this.#replicas[replica]
      if (!instance?.takesRequests) {
        if (this.backoff.remaining > 0) continue
        instance = this.#start(plan, plan.launches[replica] as Launch)
        this.#replicas[replica] = instance
      }
      if (!best || isLessBusy(instance, best)) best = instance
    }
    if (!best) throw this.backoff.refusal
    return best
  }

  #startOneShot(plan: Plan, request?: SiteRequest): Instance {
    if (this.backoff.remaining > 0) throw this.backoff.refusal
    return this.#start(plan, plan.launches[0] as Launch, request)
  }

  #start(plan: Plan, launch: Launch, request?: SiteRequest): Instance {
    const isOneShot = plan.idleTimeout === ONE_SHOT
    // Wait for copies that are stopping, because one may hold a lock or a file that the new copy needs.
    const leaving = isOneShot ? [] : [...this.instances].filter((other) => other.leaving)
    const following = followLoads(launch, plan.sources, this.host.runtimeFolder)
    const instance = new Instance(following.launch, this.host, {
      idleTimeout: plan.idleTimeout,
      slots: this.host.slots,
      request,
      siblings: this.instances,
      after: Promise.all(leaving.map((other) => other.stopped)),
      onRoom: isOneShot ? (used) => used.leases === 0 && void used.stop('served its request') : undefined,
      onEnd: (ended, failure) => {
        if (plan !== this.#plan || failure?.code === 'busy') return
        if (failure) this.backoff.record(failure, ended.uptime)
        else this.backoff.recordCleanEnd(ended.uptime)
      },
    })
    this.instances.add(instance)
    void instance.stopped.then(() => this.#forget(instance))
    plan.onInstance?.(instance)
    // These calls fail only when file descriptors run out, and the worst result is an unnecessary restart.
    const noteStart = (): void => plan.sources?.noteStart()
    instance.started.then(noteStart, noteStart).catch(() => {})
    instance.stopped.then(following.end).catch(() => {})
    instance.started.then(
      () => this.#watch(plan),
      (error) => {
        const failure = toFailure(error)
        const hasNoRequestToReportIt =
          instance.requests === 0 && plan === this.#plan && failure.code !== 'busy'
        if (hasNoRequestToReportIt) this.host.events.emit('failure', { failure })
      },
    )
    return instance
  }

  #forget(instance: Instance): void {
    this.instances.delete(instance)
    if (this.instances.size > 0) return
    this.#unwatch()
    this.#replicas = []
    // The plan of a failing program is kept, so that a save can be detected and end the backoff.
    if (!this.backoff.remembersCrashes) this.#plan = undefined
  }

  #change(disk: Snapshot): string | undefined {
    const sources = this.#plan?.sources
    const path = sources?.changed(disk) ?? (this.backoff.lastFailure && sources?.appeared(disk))
    return path && `${relative(this.host.root, path)} changed`
  }

  #retire(reason: string): void {
    this.#plan = undefined
    this.#replicas = []
    this.backoff.reset()
    for (const instance of this.instances) instance.drain(reason)
    this.#unwatch()
  }

  /** Starts the new copy without waiting for a request, if the old one was running. */
  #replace(reason: string): void {
    const wasRunning = this.#replicas.some((instance) => instance?.takesRequests)
    this.#retire(reason)
    if (!wasRunning) return
    try {
      this.#plan = this.makePlan()
      if (this.#plan.idleTimeout !== ONE_SHOT) this.#leastBusy(this.#plan)
    } catch {
      // It is no longer a script, or the next request reports what is wrong with it.
    }
  }

  #watch(plan: Plan): void {
    const { sources } = plan
    if (!sources || plan !== this.#plan) return
    this.#stopWatching ??= watchSources(sources, this.host.events, () => {
      const change = this.#change(new Snapshot())
      if (change) this.#replace(change)
    })
  }

  #unwatch(): void {
    this.#stopWatching?.()
    this.#stopWatching = undefined
  }
}

/** In a tie, the instance that has been idle longer wins, so that replicas take turns. */
export function isLessBusy(a: Instance, b: Instance): boolean {
  if (a.state !== b.state) return a.state === 'ready'
  return a.leases === b.leases ? a.lastUsed < b.lastUsed : a.leases < b.leases
}
