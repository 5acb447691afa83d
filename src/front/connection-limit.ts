import { execFileSync } from 'node:child_process'
import type { Server, Socket } from 'node:net'
import type { Site } from '../context.js'
import type { Events } from '../events.js'
import { Failure } from '../failure.js'
import { clientKeyOf, unmapAddress } from '../http/addresses.js'
import { FairShare } from '../limits/fair-share.js'
import { asHttp } from './unreadable-request.js'

/** For Node itself, the log, and the connections that are being refused. */
const RESERVED_DESCRIPTORS = 64
const LOWEST_DEFAULT = 64
/** Asking for the descriptor limit takes a process, which a site with few connections is spared. */
const FEW_CONNECTIONS = 16
const MAX_LINGERING = 32
const LINGER_MS = 1000
const WARN_EVERY_MS = 60_000
const RAISE_LIMIT = 'Raise the descriptor limit with `ulimit -n`, or LimitNOFILE under systemd.'

/**
 * Keeps to `maxConnections`: out of descriptors, Node would reset connections without a word.
 * At the limit, a new connection replaces one of the client that holds most, or else is refused.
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
    // One whose upgrade was declined is announced again.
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

  /** By default, each connection is left a second descriptor, for its file or its backend. */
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
    // A handshake is too much work to spend on a refusal.
    if (!tls) socket.end(asHttp(new Failure('busy', 'The server has too many connections.')))
    if (tls || this.#lingering === MAX_LINGERING) {
      socket.destroy()
      return
    }
    // Closing with the request unread causes a reset, which can overtake the answer.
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

/** A shell inherits ours, on every system. Infinite if there is none, or no way to tell. */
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
