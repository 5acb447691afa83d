import type { Socket } from 'node:net'
import { setTimeout as delay } from 'node:timers/promises'
import { Failure } from '../../failure.js'
import { detailsOf, exitedEarly } from '../../process/diagnose.js'
import type { Address, ProcessHost } from '../../process/launch.js'
import { Backoff } from '../../process/lifecycle/backoff.js'
import { Instance, type Lease } from '../../process/lifecycle/instance.js'
import { shuttingDown } from '../../process/lifecycle/wait-queue.js'
import type { ProcessGroup } from '../../process/os/process-group.js'
import type { Supervised } from '../../process/supervised.js'
import { formatDuration } from '../../text/units.js'
import { within } from '../../time/deadline.js'
import { asFailure } from '../configured-command.js'
import { relay } from './listener.js'
import { ServiceLock } from './lock.js'
import type { TcpPlan } from './plan.js'

const READY_POLL_MS = 50

/** What a service needs of the present config. */
export interface TcpSetup {
  plan(): TcpPlan
  /** How long open connections may stay when their copy is to be stopped. */
  connectionGrace: number
}

/** A service that runs while it has connections. At most one copy of it runs at any time. */
export class TcpService implements Supervised {
  readonly kind = 'service'
  readonly instances = new Set<Instance>()
  readonly backoff = new Backoff()
  readonly #clients = new Set<Socket>()
  #current: Instance | undefined
  /** Resolves when every copy so far has ended and released its lock. */
  #allEnded: Promise<unknown>
  #isEnded = false

  constructor(
    readonly name: string,
    private setup: TcpSetup,
    private readonly host: ProcessHost,
    earlierCopiesEnded: Promise<unknown>,
  ) {
    this.#allEnded = earlierCopiesEnded
  }

  /** Connects a client to the service, at `target` or else at its port. A client is dropped if it cannot start. */
  async serve(client: Socket, target?: Address): Promise<void> {
    this.#clients.add(client)
    client.on('error', () => {}).once('close', () => this.#clients.delete(client))
    const lease = await this.#acquire().catch(() => undefined)
    if (!lease || client.destroyed) {
      lease?.release()
      client.destroy()
      return
    }
    client.once('close', () => lease.release())
    relay(client, target ?? (lease.instance.address as Address))
  }

  /** A running copy is replaced only if its own settings have changed. */
  configure(setup: TcpSetup): void {
    this.setup = setup
    this.backoff.reset()
    if (!this.#current?.takesRequests) return
    const { launch, options } = this.#current
    try {
      const plan = setup.plan()
      if (JSON.stringify([plan.launch, plan.idleTimeout]) === JSON.stringify([launch, options.idleTimeout]))
        return
    } catch {
      // The next connection reports what is wrong.
    }
    void this.stop('its settings changed')
  }

  async restart(): Promise<void> {
    void this.stop('restart')
    const lease = await this.#acquire()
    lease.release()
  }

  async stop(reason = 'stopped by request'): Promise<void> {
    const instance = this.#current
    const ended = this.#allEnded
    this.backoff.reset()
    instance?.drain(reason)
    // A pool never closes its connections, and new ones are waiting for the next copy.
    if (instance && !(await within(this.setup.connectionGrace, instance.stopped))) void instance.stop(reason)
    await ended
  }

  /** It keeps running at shutdown, because other programs and the shutdown hooks may need it. `end` comes last. */
  async close(): Promise<void> {}

  async end(reason: string): Promise<void> {
    this.#isEnded = true
    for (const client of this.#clients) client.destroy()
    for (const instance of this.instances) void instance.stop(reason)
    await this.#allEnded
  }

  async #acquire(): Promise<Lease> {
    for (;;) {
      if (this.#isEnded) throw shuttingDown()
      const instance = this.#current?.takesRequests ? this.#current : this.#startOrReport()
      const lease = instance.lease()
      const failure = await instance.started.then(() => undefined, asFailure)
      if (!failure && instance.takesRequests) return lease
      lease.release()
      // A copy that was only stopped, as by a reload, leaves its clients to the next one.
      if (failure && this.backoff.lastFailure) throw failure
    }
  }

  #startOrReport(): Instance {
    if (this.backoff.remaining > 0) throw this.backoff.refusal
    try {
      this.#current = this.#start(this.setup.plan())
      return this.#current
    } catch (error) {
      const failure = asFailure(error)
      this.backoff.record(failure, 0)
      this.host.events.emit('failure', { failure })
      throw failure
    }
  }

  #start(plan: TcpPlan): Instance {
    const lock = new ServiceLock(plan.lockFile)
    const instance: Instance = new Instance(plan.launch, this.host, {
      idleTimeout: plan.idleTimeout,
      after: this.#allEnded.then(async () => {
        await lock.take(plan.launch, instance.signal)
        if (!instance.leaving) await plan.prepare?.()
      }),
      onSpawn: ({ pid }) => lock.addHolder(pid),
      untilReady: () => untilReady(instance, plan),
      onEnd: (ended, failure) => {
        if (!failure) return this.backoff.recordCleanEnd(ended.uptime)
        this.backoff.record(failure, ended.uptime)
        // A crash is already logged as a stop event.
        if (ended.readyAt === undefined) this.host.events.emit('failure', { failure })
      },
    })
    this.instances.add(instance)
    this.#allEnded = instance.stopped
      .then(() => {
        this.instances.delete(instance)
        lock.release()
      })
      .catch((error) => this.host.events.emit('failure', { failure: asFailure(error) }))
    return instance
  }
}

async function untilReady(instance: Instance, { launch, isReady }: TcpPlan): Promise<void> {
  const group = instance.group as ProcessGroup
  const deadline = performance.now() + launch.startupTimeout
  while (isReady && !(await isReady(instance.address as Address))) {
    if (group.exit !== undefined) {
      await group.silent
      throw exitedEarly(group, launch)
    }
    if (performance.now() > deadline) {
      const cause = `${launch.name} opened its port, but was not ready within ${formatDuration(launch.startupTimeout)}.`
      throw new Failure('timeout', cause, { ...detailsOf(group), fix: 'Raise its `startupTimeout`.' })
    }
    await delay(READY_POLL_MS, undefined, { signal: instance.signal })
  }
}
