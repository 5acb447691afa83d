import { setMaxListeners } from 'node:events'
import type { Socket } from 'node:net'
import { pathInConfig } from '../../config/paths.js'
import type { UpstreamAddress } from '../../config/schema/upstream-address.js'
import type { Events } from '../../events.js'
import type { Failure } from '../../failure.js'
import { type Address, formatAddress } from '../../process/launch.js'
import { openSocket } from '../../protocols/connect.js'
import { ConnectionPool } from '../../protocols/http/connection-pool.js'
import type { RuleSetup } from '../action.js'
import type { Handshake } from './upstream-tls.js'

const AVOID_MS = 3000

/** One place that a rule sends requests to: an address, or a service of ours. */
export class Upstream {
  readonly name: string
  readonly service: string | undefined
  readonly pool = new ConnectionPool(() => this.connect())
  /** Requests in flight. */
  load = 0
  /** What the last health check found. */
  isHealthy = true
  /** After it has failed a request, others are preferred until then. 0 once it has answered again. */
  avoidUntil = 0
  readonly #events: Events
  readonly #address: (Address & { tls?: boolean }) | undefined

  constructor(
    to: UpstreamAddress,
    private readonly connectTimeout: number,
    { config, events, closed }: RuleSetup,
    private readonly handshake?: Handshake,
  ) {
    this.#events = events
    if ('service' in to) {
      this.name = to.service
      this.service = to.service
    } else {
      this.#address = 'path' in to ? { path: pathInConfig(config, to.path) } : to
      this.name = formatAddress(this.#address)
    }
    setMaxListeners(0, closed)
    closed.addEventListener('abort', () => this.pool.close())
  }

  async connect(timeout = this.connectTimeout): Promise<Socket> {
    const address = this.#address as Address & { tls?: boolean }
    const socket = await openSocket(address, timeout)
    return address.tls && 'host' in address && this.handshake
      ? this.handshake(socket, address.host, timeout)
      : socket
  }

  /** Visitors never see a failure when another upstream takes over, so it is logged, once for each outage. */
  failed({ message }: Failure): void {
    if (this.avoidUntil === 0)
      this.#events.emit('notice', {
        level: 'warn',
        message: `${message} Other upstreams come first for now.`,
      })
    this.avoidUntil = performance.now() + AVOID_MS
  }

  answered(): void {
    if (this.avoidUntil === 0) return
    this.avoidUntil = 0
    this.#events.emit('notice', { level: 'info', message: `The upstream ${this.name} answers again.` })
  }
}
