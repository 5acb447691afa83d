import { once } from 'node:events'
import { isIP, type Socket } from 'node:net'
import { pathInConfig } from '../../config/paths.js'
import type { UpstreamAddress } from '../../config/upstream-address.js'
import { within } from '../../deadline.js'
import { errorMessage } from '../../failure.js'
import { type Address, formatAddress } from '../../process/launch.js'
import { BackendError } from '../../transport/backend-error.js'
import { openSocket } from '../../transport/connect.js'
import { ConnectionPool } from '../../transport/http/connection-pool.js'
import type { RuleContext } from '../visit.js'

const HANDSHAKE_TIMEOUT_MS = 60_000

/** One place that a rule sends requests to: an address, or a service of ours. */
export class Upstream {
  readonly name: string
  readonly service: string | undefined
  readonly pool = new ConnectionPool(() => this.connect())
  /** Requests in flight. */
  load = 0
  /** What the last health check found. */
  isHealthy = true
  /** After it could not be reached, others are preferred until then. */
  avoidUntil = 0
  readonly #address: (Address & { tls?: boolean }) | undefined

  constructor(
    to: UpstreamAddress,
    private readonly connectTimeout: number,
    { config, closed }: RuleContext,
  ) {
    if ('service' in to) {
      this.name = to.service
      this.service = to.service
    } else {
      this.#address = 'path' in to ? { path: pathInConfig(config, to.path) } : to
      this.name = formatAddress(this.#address)
    }
    closed.addEventListener('abort', () => this.pool.close())
  }

  async connect(timeout = this.connectTimeout): Promise<Socket> {
    const address = this.#address as Address & { tls?: boolean }
    const socket = await openSocket(address, timeout)
    return address.tls && 'host' in address ? secure(socket, address.host) : socket
  }
}

async function secure(socket: Socket, host: string): Promise<Socket> {
  const { connect } = await import('node:tls')
  const secured = connect({ socket, host, servername: isIP(host) ? undefined : host })
  try {
    if (
      await within(
        HANDSHAKE_TIMEOUT_MS,
        once(
          secured.on('error', () => {}),
          'secureConnect',
        ),
      )
    )
      return secured
    throw new Error('it timed out')
  } catch (error) {
    secured.destroy()
    throw new BackendError('unreachable', `failed the TLS handshake (${errorMessage(error)})`)
  }
}
