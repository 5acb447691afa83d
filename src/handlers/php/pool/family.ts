import { Failure } from '../../../failure.js'
import type { Instance, Lease } from '../../../process/lifecycle/instance.js'
import { WaitQueue } from '../../../process/lifecycle/wait-queue.js'
import type { ProcessGroup } from '../../../process/os/process-group.js'
import { childrenOf, isRunning, signalBelow, signalProcess } from '../../../process/os/process-tree.js'
import { BackendError, isUnreachable } from '../../../protocols/backend-error.js'
import { openSocket } from '../../../protocols/connect.js'
import { FastCgiConnection } from '../../../protocols/fastcgi/connection.js'
import type { Outcome } from '../../../protocols/fastcgi/exchange.js'
import { type Greeting, greet } from './greeting.js'

const LOSS_POLL_MS = 1000

export interface Worker {
  readonly family: Family
  readonly pid: number
  connection: FastCgiConnection
  served: number
  /** How many requests to the own site lead to its page, if that runs on a reserve worker. */
  depth: number
}

export interface FamilyOptions {
  /** How many workers php-cgi forks. With 0, it is itself the one worker. */
  children: number
  greetingPage(): string
  /** How many requests a worker serves. */
  share: number
  /** Whether to work with a php-cgi that greets so. If not, its requests are sent back as unreachable. */
  accepts(greeting: Greeting): boolean
  /** Whether requests are sent back in that way when it fails to start, too. */
  mayStartOtherwise: boolean
  onRoom(): void
}

/**
 * One php-cgi and the workers that it forks, which share its memory and its socket. A connection pins
 * the worker that takes it, and a greeting tells us which that is.
 */
export class Family {
  readonly busy = new Map<Worker, Lease>()
  readonly #size: number
  /** The last to rest is the next to work, so that few ever grow. */
  readonly #idle: Worker[] = []
  /** Busy workers whose connection has closed, by process id, until they take another. */
  readonly #away = new Map<number, { worker: Worker; deadline: number }>()
  readonly #wanting = new WaitQueue<undefined, Worker>(() => ({
    full: 'php-cgi runs, but its workers do not answer',
    fix: 'See its output with `rouse logs php`.',
  }))
  readonly #ungreeted = new Set<FastCgiConnection>()
  #connections = 0
  #dialling = 0

  constructor(
    readonly instance: Instance,
    readonly options: FamilyOptions,
  ) {
    this.#size = options.children || 1
    const poll = setInterval(() => this.#findLosses(), LOSS_POLL_MS)
    instance.signal.addEventListener('abort', () => this.#sendHome())
    void instance.stopped.then(() => clearInterval(poll))
  }

  get hasRoom(): boolean {
    return this.instance.takesRequests && this.instance.leases < this.#size
  }

  take(depth = 0): Worker | Promise<Worker> {
    const lease = this.instance.lease()
    const idle = this.#idle.pop()
    if (idle) return this.#employ(idle, lease, depth)
    const turn = this.#wanting.wait(undefined, this.instance.launch.startupTimeout)
    this.#dial()
    return turn.then(
      (worker) => this.#employ(worker, lease, depth),
      (error) => {
        lease.release()
        throw error
      },
    )
  }

  /** Takes back a worker whose connection is ready for another request. */
  release(worker: Worker): void {
    if (++worker.served < this.options.share) this.#rest(worker, 'next')
    else if (this.options.children === 0) this.instance.drain('served its share')
    else {
      // php-cgi forks another, and the shared memory stays.
      signalBelow(this.#leader, worker.pid, 'SIGTERM')
      worker.connection.close()
    }
    this.#endLease(worker)
  }

  /** For a worker whose connection is closing. One that has failed, or stays busy for `timeout`, is killed. */
  dismiss(worker: Worker, outcome: Outcome, timeout: number): void {
    const deadline = performance.now() + (timeout || Number.POSITIVE_INFINITY)
    if (outcome === 'failed') this.#lose(worker)
    else this.#away.set(worker.pid, { worker, deadline })
  }

  get #leader(): number {
    return (this.instance.group as ProcessGroup).pid
  }

  #employ(worker: Worker, lease: Lease, depth: number): Worker {
    worker.depth = depth
    this.busy.set(worker, lease)
    return worker
  }

  #endLease(worker: Worker): void {
    const lease = this.busy.get(worker)
    this.busy.delete(worker)
    lease?.release()
    this.options.onRoom()
  }

  #rest(worker: Worker, place: 'next' | 'last'): void {
    if (this.instance.leaving) worker.connection.close()
    else if (this.#wanting.first) this.#wanting.first.grant(worker)
    else if (place === 'next') this.#idle.push(worker)
    else this.#idle.unshift(worker)
  }

  /** Any free worker may take a new connection, so it may need several to reach one that is away. */
  #dial(): void {
    const wanted = this.instance.leaving ? 0 : this.#wanting.size + this.#away.size
    while (this.#dialling < wanted && this.#connections < this.#size) {
      this.#connections++
      this.#dialling++
      void this.#connect()
    }
  }

  async #connect(): Promise<void> {
    let connection: FastCgiConnection | undefined
    try {
      await this.instance.started
      connection = new FastCgiConnection(await openSocket(this.instance.address as { path: string }))
      this.#ungreeted.add(connection)
      const greeting = await greet(connection, this.options.greetingPage())
      if (!this.options.accepts(greeting)) throw new BackendError('unreachable', 'had to be started again')
      this.#welcome(connection, this.options.children ? greeting.pid : this.#leader)
    } catch (error) {
      this.#connections--
      connection?.close()
      if (isUnreachable(error)) this.instance.drain('stopped listening')
      // No page has run, so the requests may go elsewhere.
      const mayRetry =
        error instanceof BackendError || (this.options.mayStartOtherwise && failedToStart(error))
      const failure = mayRetry ? new BackendError('unreachable', 'found no PHP worker that answers') : error
      for (const waiter of this.#wanting.all) waiter.refuse(failure)
      return
    } finally {
      this.#dialling--
      if (connection) this.#ungreeted.delete(connection)
    }
    this.#dial()
  }

  #welcome(connection: FastCgiConnection, pid: number): void {
    const returned = this.#away.get(pid)?.worker
    const worker = returned ?? { family: this, pid, connection, served: 0, depth: 0 }
    worker.connection = connection
    connection.onClose(() => {
      this.#connections--
      if (this.#idle.includes(worker)) this.#idle.splice(this.#idle.indexOf(worker), 1)
      this.#dial()
    })
    if (this.#away.delete(pid)) this.release(worker)
    else this.#rest(worker, 'last')
  }

  #lose(worker: Worker): void {
    this.#away.delete(worker.pid)
    // SIGTERM would only cut a sleep short and let the page run on.
    if (this.options.children === 0) this.instance.kill('failed a request')
    else signalBelow(this.#leader, worker.pid, 'SIGKILL')
    // It may have died holding a lock in the memory that the others share, as APCu's is.
    this.instance.drain('lost a worker')
    this.#endLease(worker)
  }

  /** php-cgi replaces a dead worker without a word, and a process that its page began may keep the connection open. */
  #findLosses(): void {
    for (const worker of this.busy.keys()) {
      const away = this.#away.get(worker.pid)
      if (away && (performance.now() > away.deadline || !isRunning(worker.pid))) this.#lose(worker)
      else if (!isRunning(worker.pid)) worker.connection.close()
    }
    this.#dial()
  }

  /** Workers with no page are killed: each would spend longer on an orderly exit than on all that it did before. */
  #sendHome(): void {
    const { group } = this.instance
    const working = new Set([...this.busy.keys()].map(({ pid }) => pid))
    const forked = group && group.exit === undefined && this.options.children ? childrenOf(group.pid) : []
    // Only once php-cgi has its SIGTERM, or it would replace them.
    queueMicrotask(() => {
      for (const pid of forked) if (!working.has(pid)) signalProcess(pid, 'SIGKILL')
      for (const { connection } of this.#idle.splice(0)) connection.close()
      for (const connection of this.#ungreeted) connection.close()
    })
  }
}

function failedToStart(error: unknown): boolean {
  return error instanceof Failure && error.code !== 'busy'
}
