import { execFileSync } from 'node:child_process'
import type { Server, Socket } from 'node:net'
import type { Site } from '../context.js'
import type { Events } from '../events.js'
import { Failure } from '../failure.js'
import { clientKeyOf, unmapAddress } from '../http/addresses.js'
import { FairShare } from '../limits/fair-share.js'
import { toRawResponse } from './unreadable-request.js'

/** File descriptors kept for Node itself, the log, and the connections that are being refused. */
const RESERVED_DESCRIPTORS = 64
const LOWEST_DEFAULT = 64
/** Reading the descriptor limit starts a shell, so it waits until this many connections are open. */
const FEW_CONNECTIONS = 16
const MAX_LINGERING = 32
const LINGER_MS = 1000
const WARN_EVERY_MS = 60_000
const RAISE_LIMIT = 'Raise the descriptor limit with `ulimit -n`, or LimitNOFILE under systemd.'

/**
 * Enforces `maxConnections`. If Node ran out of file descriptors, it would silently reset connections.
 * At the limit, a new connection replaces one from the client that has the most, or else is refused.
 */
export class ConnectionLimit {
  readonly #open = new WeakSet<Socket>()
  readonly #share = new FairShare(() => this.#max)
  #lingering = 0
  #descriptors: number | undefined
  #warnedAt = Number.NEGATIVE_INFINITY

  constructor(
    private readonly events: Events,
    private readonly site: () => Pick<Site, 'config' | 'isTrustedProxy'>,
  ) {}

  /** From now on, `server` sees only the connections that there is room for. */
  guard<T extends Server>(server: T): T {
    const listeners = server.listeners('connection')
    return server.removeAllListeners('connection').on('connection', (socket: Socket) => {
      if (!this.#tryAccept(socket)) return this.#refuse(socket)
      for (const listener of listeners) listener.call(server, socket)
    })
  }

  #tryAccept(socket: Socket): boolean {
    // A socket whose upgrade was declined is emitted as a connection again.
    if (this.#open.has(socket)) return true
    if (this.#share.total === FEW_CONNECTIONS && this.#descriptors === undefined) this.#learnDescriptors()
    if (this.#share.total >= this.#max) this.#warnOfLimit()
    const address = unmapAddress(socket.remoteAddress ?? '')
    const client = this.site().isTrustedProxy(address) ? undefined : clientKeyOf(address)
    const holder = { client, evict: () => socket.destroy() }
    if (!this.#share.claim(holder)) return false
    this.#open.add(socket.once('close', () => this.#share.release(holder)))
    return true
  }

  /** By default, allow two descriptors for each connection: its own, and one for its file or backend. */
  get #max(): number {
    const spare = (this.#descriptors ?? Number.POSITIVE_INFINITY) - RESERVED_DESCRIPTORS
    return this.site().config.maxConnections ?? Math.max(LOWEST_DEFAULT, Math.floor(spare / 2))
  }

  #learnDescriptors(): void {
    this.#descriptors = descriptorLimit()
    if (this.#max + RESERVED_DESCRIPTORS <= this.#descriptors) return
    this.#warn(
      `${this.#descriptors} file descriptors are too few for maxConnections (${this.#max}), so connections may be reset. ${RAISE_LIMIT}`,
    )
  }

  #warnOfLimit(): void {
    if (performance.now() - this.#warnedAt < WARN_EVERY_MS) return
    this.#warnedAt = performance.now()
    const fix = this.site().config.maxConnections ? 'Raise it in the config.' : RAISE_LIMIT
    this.#warn(
      `Refusing new connections, or closing those of the client that holds most: maxConnections (${this.#max}) are open. ${fix}`,
    )
  }

  #refuse(socket: Socket): void {
    const { tls } = this.site().config
    socket.on('error', () => {})
    // A TLS handshake costs too much for a connection that will only be refused.
    if (!tls) socket.end(toRawResponse(new Failure('busy', 'The server has too many connections.')))
    if (tls || this.#lingering === MAX_LINGERING) {
      socket.destroy()
      return
    }
    // Closing with the request unread sends a TCP reset, which can reach the client before the answer.
    this.#lingering++
    const timer = setTimeout(() => socket.destroy(), LINGER_MS).unref()
    socket.resume().once('close', () => {
      this.#lingering--
      clearTimeout(timer)
    })
  }

  #warn(message: string): void {
    this.events.emit('notice', { level: 'warn', message })
  }
}

/**
 * Asks a shell, which inherits our limit on every system. Returns Infinity if there is no limit, or it cannot be read.
 */
function descriptorLimit(): number {
  try {
    const answer = execFileSync('/bin/sh', ['-c', 'ulimit -n'], {
      env: {},
      stdio: ['ignore', 'pipe', 'ignore'],
    })
    return Number(String(answer)) || Number.POSITIVE_INFINITY
  } catch {
    return Number.POSITIVE_INFINITY
  }
}
