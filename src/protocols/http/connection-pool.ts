import type { Socket } from 'node:net'
import { Connection } from './connection.js'

const MAX_IDLE = 1024
const STARVATION_MS = 20

/**
 * The keep-alive connections to one backend. Some servers, such as Python's HTTPServer, serve one connection until it
 * closes, so keeping it open would starve the others. Therefore idle connections are closed whenever a new one has
 * waited long for its first reply. That stops once the backend has answered on two connections that were open at the
 * same time.
 */
export class ConnectionPool {
  #idle: Connection[] = []
  #isConcurrent = false
  #lastAnswered: Connection | undefined
  readonly #unanswered = new Map<Connection, NodeJS.Timeout>()
  readonly #starved = new Set<Connection>()
  /** New connections with no answer yet, which the backend may not have accepted. */
  readonly #opening = new Set<Connection>()
  #isClosed = false
  /** The connections that may be kept when they are released. */
  #current = new WeakSet<Connection>()

  /**
   * `hasCrashed` is called when a reply's only end is the closing of its connection, because a crash looks the same.
   */
  constructor(
    readonly open: () => Promise<Socket>,
    readonly hasCrashed: () => boolean | Promise<boolean> = () => false,
  ) {}

  /** Whether other connections may fill the backend's backlog ahead of a new one. */
  get hasOtherPendingConnections(): boolean {
    return this.#opening.size > 1
  }

  /** Returns an idle connection, or else a new one that is not connected yet. */
  take({ fresh }: { fresh: boolean }): Connection {
    while (!fresh && this.#idle.length > 0) {
      const kept = this.#idle.pop()
      if (kept?.isReusable) return kept
    }
    const connection = new Connection()
    this.#current.add(connection)
    this.#opening.add(connection)
    if (!this.#isConcurrent) {
      const starve = (): void => {
        this.#starved.add(connection)
        if (!this.#isConcurrent) this.#closeIdle()
      }
      this.#unanswered.set(connection, setTimeout(starve, STARVATION_MS))
    }
    return connection
  }

  /** The head of a reply has arrived. */
  answered(connection: Connection): void {
    if (connection !== this.#lastAnswered && this.#lastAnswered?.isReusable) this.#isConcurrent = true
    connection.hasAnswered = true
    this.#lastAnswered = connection
    this.#stopWaitingFor(connection)
  }

  release(connection: Connection): void {
    const wouldStarve = !this.#isConcurrent && this.#starved.size > 0
    const isRetired = this.#isClosed || !this.#current.has(connection)
    if (isRetired || wouldStarve || this.#idle.length >= MAX_IDLE) this.discard(connection)
    else {
      this.#idle.push(connection)
      connection.startIdleTimer()
    }
  }

  discard(connection: Connection): void {
    this.#stopWaitingFor(connection)
    connection.close()
  }

  /** Closes the idle connections now, and the busy ones when they are released. */
  close(): void {
    this.#isClosed = true
    this.#closeIdle()
  }

  /** Like `close`, but connections that are opened later are kept as usual. */
  closeExisting(): void {
    this.#current = new WeakSet()
    this.#closeIdle()
  }

  #stopWaitingFor(connection: Connection): void {
    if (this.#opening.size > 0) this.#opening.delete(connection)
    if (this.#unanswered.size === 0) return
    clearTimeout(this.#unanswered.get(connection))
    this.#unanswered.delete(connection)
    this.#starved.delete(connection)
  }

  #closeIdle(): void {
    for (const connection of this.#idle.splice(0)) connection.close()
  }
}
