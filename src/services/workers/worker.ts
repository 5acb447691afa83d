import { Failure } from '../../failure.js'
import type { ProcessHost } from '../../process/launch.js'
import { asFailure } from '../configured-command.js'
import { Service, type ServicePlan } from '../service.js'

/** A service that runs only while something holds it awake, such as its app's process or a PHP request. */
export class Worker extends Service {
  /** Resolves when the processes of its latest waking have started, or have failed to. */
  started: Promise<unknown> = Promise.resolve()
  #holds = 0
  #isAwake = false
  /** The end of a service that had this name under an earlier config. */
  #after: Promise<unknown> | undefined
  #sleepTimer: NodeJS.Timeout | undefined

  constructor(
    name: string,
    /** The folder of the app or PHP project that it lives with. */
    readonly folder: string,
    private readonly makePlan: () => ServicePlan,
    private readonly processHost: ProcessHost,
  ) {
    super(name, makePlan, processHost)
  }

  get isAwake(): boolean {
    return this.#isAwake
  }

  /** Wakes it. Call the result once to let go. It sleeps `idleTimeout` after the last release, or never if that is 0. */
  hold(idleTimeout?: number): () => void {
    this.#holds++
    clearTimeout(this.#sleepTimer)
    if (!this.#isAwake) this.#wake()
    return () => {
      if (--this.#holds > 0 || idleTimeout === 0) return
      this.#sleepTimer = setTimeout(() => this.#sleep(), Math.max(0, idleTimeout ?? 0)).unref()
    }
  }

  override apply(plan: ServicePlan, after?: Promise<unknown>): void {
    this.#after = after ?? this.#after
    if (this.#isAwake) super.apply(plan, after)
  }

  override async restart(): Promise<void> {
    if (this.#isAwake) return super.restart()
    throw new Failure('cannot-start', `${this.name} runs only while its site is awake.`, {
      fix: 'Request a page, and it starts.',
    })
  }

  #wake(): void {
    try {
      // A copy that is still stopping may hold a lock or a port.
      const ended = Promise.all([this.#after, ...[...this.instances].map(({ stopped }) => stopped)])
      super.apply(this.makePlan(), ended)
      this.#isAwake = true
      this.started = Promise.allSettled([...this.instances].map(({ started }) => started))
    } catch (error) {
      // The page must still answer.
      this.processHost.events.emit('failure', { failure: asFailure(error) })
    }
  }

  #sleep(): void {
    this.#isAwake = false
    void this.stop('its site went to sleep')
    // Forget the stopped copies and their backoff, so that the next waking starts afresh.
    super.apply({ launches: [], restart: 'never' })
  }
}
