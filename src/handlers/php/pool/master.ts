import { Failure } from '../../../failure.js'
import type { Instance, Lease } from '../../../process/lifecycle/instance.js'
import { WaitQueue } from '../../../process/lifecycle/wait-queue.js'
import type { ProcessGroup } from '../../../process/os/process-group.js'
import { childrenOf, isRunning, signalBelow, signalProcess } from '../../../process/os/process-tree.js'
import { BackendError, isUnreachable } from '../../../protocols/backend-error.js'
import { openSocket } from '../../../protocols/connect.js'
import { FastCgiConnection } from '../../../protocols/fastcgi/connection.js'
import type { Outcome } from '../../../protocols/fastcgi/exchange.js'
import { type Handshake, shakeHands } from './handshake.js'

const WORKER_CHECK_MS = 1000

export interface Worker {
  readonly master: Master
  readonly pid: number
  connection: FastCgiConnection
  served: number
  /** 0 for an ordinary request. On a reserve worker, how many requests from the site to itself led to this one. */
  depth: number
}

export interface MasterOptions {
  /** How many workers php-cgi forks. With 0, the master process is itself the only worker. */
  children: number
  handshakePage(): string
  /** How many requests a worker serves before it is replaced. */
  maxRequests: number
  /**
   * Whether php-cgi was started in the right mode. If not, the waiting requests fail as unreachable, and are retried.
   */
  accepts(handshake: Handshake): boolean
  /** Whether the waiting requests are also retried when php-cgi fails to start. */
  retriesFailedStart: boolean
  onWorkerFree(): void
}

/**
 * One php-cgi master process and the workers that it forks, which share its memory and its socket. A worker that
 * accepts a connection serves only that connection until it closes. The first request on it, the handshake, tells us
 * the worker's process id.
 */
export class Master {
  readonly busy = new Map<Worker, Lease>()
  readonly #size: number
  /** A stack. The most recently used worker is used again first, so that the others stay small. */
  readonly #idle: Worker[] = []
  /**
   * Busy workers whose connection has closed, by process id. A worker is known to be free when it accepts a new one.
   */
  readonly #disconnected = new Map<number, { worker: Worker; deadline: number }>()
  readonly #waiting = new WaitQueue<undefined, Worker>(() => ({
    full: 'php-cgi runs, but its workers do not answer',
    fix: 'See its output with `rouse logs php`.',
  }))
  readonly #inHandshake = new Set<FastCgiConnection>()
  #connections = 0
  #connecting = 0

  constructor(
    readonly instance: Instance,
    readonly options: MasterOptions,
  ) {
    this.#size = options.children || 1
    const poll = setInterval(() => this.#checkWorkers(), WORKER_CHECK_MS)
    instance.signal.addEventListener('abort', () => this.#stopIdleWorkers())
    void instance.stopped.then(() => clearInterval(poll))
  }

  get hasRoom(): boolean {
    return this.instance.takesRequests && this.instance.leases < this.#size
  }

  take(depth = 0): Worker | Promise<Worker> {
    const lease = this.instance.lease()
    const idle = this.#idle.pop()
    if (idle) return this.#markBusy(idle, lease, depth)
    const turn = this.#waiting.wait(undefined, this.instance.launch.startupTimeout)
    this.#openConnections()
    return turn.then(
      (worker) => this.#markBusy(worker, lease, depth),
      (error) => {
        lease.release()
        throw error
      },
    )
  }

  /** Takes back a worker whose connection is ready for another request. */
  release(worker: Worker): void {
    if (++worker.served < this.options.maxRequests) this.#markIdle(worker, 'next')
    else if (this.options.children === 0) this.instance.drain('served its share')
    else {
      // php-cgi forks another, and the shared memory stays.
      signalBelow(this.#leader, worker.pid, 'SIGTERM')
      worker.connection.close()
    }
    this.#endLease(worker)
  }

  /** Releases a worker once it has reconnected. If its request failed, or it stays busy for `timeout`, it is killed. */
  releaseAfterClose(worker: Worker, outcome: Outcome, timeout: number): void {
    const deadline = performance.now() + (timeout || Number.POSITIVE_INFINITY)
    if (outcome === 'failed') this.#killWorker(worker)
    else this.#disconnected.set(worker.pid, { worker, deadline })
  }

  get #leader(): number {
    return (this.instance.group as ProcessGroup).pid
  }

  #markBusy(worker: Worker, lease: Lease, depth: number): Worker {
    worker.depth = depth
    this.busy.set(worker, lease)
    return worker
  }

  #endLease(worker: Worker): void {
    const lease = this.busy.get(worker)
    this.busy.delete(worker)
    lease?.release()
    this.options.onWorkerFree()
  }

  #markIdle(worker: Worker, place: 'next' | 'last'): void {
    if (this.instance.leaving) worker.connection.close()
    else if (this.#waiting.first) this.#waiting.first.grant(worker)
    else if (place === 'next') this.#idle.push(worker)
    else this.#idle.unshift(worker)
  }

  /** Any free worker may accept a new connection, so it can take several connections to reach a disconnected worker. */
  #openConnections(): void {
    const wanted = this.instance.leaving ? 0 : this.#waiting.size + this.#disconnected.size
    while (this.#connecting < wanted && this.#connections < this.#size) {
      this.#connections++
      this.#connecting++
      void this.#connect()
    }
  }

  async #connect(): Promise<void> {
    let connection: FastCgiConnection | undefined
    try {
      await this.instance.started
      connection = new FastCgiConnection(await openSocket(this.instance.address as { path: string }))
      this.#inHandshake.add(connection)
      const handshake = await shakeHands(connection, this.options.handshakePage())
      if (!this.options.accepts(handshake)) throw new BackendError('unreachable', 'had to be started again')
      this.#addWorker(connection, this.options.children ? handshake.pid : this.#leader)
    } catch (error) {
      this.#connections--
      connection?.close()
      if (isUnreachable(error)) this.instance.drain('stopped listening')
      // No page has run, so the requests may go elsewhere.
      const mayRetry =
        error instanceof BackendError || (this.options.retriesFailedStart && failedToStart(error))
      const failure = mayRetry ? new BackendError('unreachable', 'found no PHP worker that answers') : error
      for (const waiter of this.#waiting.all) waiter.refuse(failure)
      return
    } finally {
      this.#connecting--
      if (connection) this.#inHandshake.delete(connection)
    }
    this.#openConnections()
  }

  #addWorker(connection: FastCgiConnection, pid: number): void {
    const returned = this.#disconnected.get(pid)?.worker
    const worker = returned ?? { master: this, pid, connection, served: 0, depth: 0 }
    worker.connection = connection
    connection.onClose(() => {
      this.#connections--
      if (this.#idle.includes(worker)) this.#idle.splice(this.#idle.indexOf(worker), 1)
      this.#openConnections()
    })
    if (this.#disconnected.delete(pid)) this.release(worker)
    else this.#markIdle(worker, 'last')
  }

  #killWorker(worker: Worker): void {
    this.#disconnected.delete(worker.pid)
    // SIGTERM would only cut a sleep short and let the page run on.
    if (this.options.children === 0) this.instance.kill('failed a request')
    else signalBelow(this.#leader, worker.pid, 'SIGKILL')
    // It may have died holding a lock in the memory that the others share, as APCu's is.
    this.instance.drain('lost a worker')
    this.#endLease(worker)
  }

  /**
   * php-cgi does not report a dead worker, and a process that the page started may keep the connection open. So this
   * polls.
   */
  #checkWorkers(): void {
    for (const worker of this.busy.keys()) {
      const disconnected = this.#disconnected.get(worker.pid)
      if (disconnected && (performance.now() > disconnected.deadline || !isRunning(worker.pid)))
        this.#killWorker(worker)
      else if (!isRunning(worker.pid)) worker.connection.close()
    }
    this.#openConnections()
  }

  /**
   * Kills the workers that have no page to finish. For an unused worker, an orderly exit costs more than its whole life
   * did.
   */
  #stopIdleWorkers(): void {
    const { group } = this.instance
    const working = new Set([...this.busy.keys()].map(({ pid }) => pid))
    const forked = group && group.exit === undefined && this.options.children ? childrenOf(group.pid) : []
    // This must wait until the master has been sent SIGTERM, or it would fork replacements.
    queueMicrotask(() => {
      for (const pid of forked) if (!working.has(pid)) signalProcess(pid, 'SIGKILL')
      for (const { connection } of this.#idle.splice(0)) connection.close()
      for (const connection of this.#inHandshake) connection.close()
    })
  }
}

function failedToStart(error: unknown): boolean {
  return error instanceof Failure && error.code !== 'busy'
}
