import { once } from 'node:events'
import type { Server } from 'node:http'
import type { AddressInfo, Socket } from 'node:net'
import type { Events } from '../events.js'
import { errorCode, errorMessage } from '../failure.js'

const DEFAULT_PORT = 8080
const PORTS_TO_TRY = 100
const BACKLOG = 4096

export interface Place {
  /** Undefined: 8080, or the next free port. */
  port?: number
  /** Undefined: both loopback addresses. */
  host?: string
}

/** The listening sockets of one site, and the connections that came through them. */
export class Listeners {
  #servers: Server[] = []
  readonly #sockets = new Set<Socket>()

  constructor(private readonly events: Events) {}

  /** Resolves to the port. */
  async open(create: () => Server, { port, host }: Place): Promise<number> {
    for (let attempt = 0; ; attempt++) {
      const wanted = port ?? DEFAULT_PORT + attempt
      try {
        return await this.#bindAll(create, wanted, host)
      } catch (error) {
        const isFree = errorCode(error) !== 'EADDRINUSE'
        if (isFree || port || attempt === PORTS_TO_TRY)
          throw new Error(describeListenError(error, wanted, host))
      }
    }
  }

  stopAccepting(): void {
    for (const server of this.#servers) server.close()
  }

  dropConnections(): void {
    for (const socket of this.#sockets) socket.destroy()
  }

  async #bindAll(create: () => Server, port: number, host: string | undefined): Promise<number> {
    const isLoopback = host === undefined || host === 'localhost'
    const first = await this.#bind(create(), port, isLoopback ? '127.0.0.1' : host.replace(/^\[|\]$/g, ''))
    const bound = (first.address() as AddressInfo).port
    try {
      if (isLoopback) this.#servers.push(await this.#bind(create(), bound, '::1'))
    } catch (error) {
      // Any other error means that there is no IPv6 here. This one, that `localhost` could reach a stranger.
      if (errorCode(error) === 'EADDRINUSE') {
        first.close()
        throw error
      }
    }
    this.#servers.push(first)
    return bound
  }

  async #bind(server: Server, port: number, host: string): Promise<Server> {
    server.on('connection', (socket: Socket) => {
      if (this.#sockets.has(socket)) return
      this.#sockets.add(socket)
      socket.once('close', () => this.#sockets.delete(socket))
    })
    await once(server.listen({ port, host, backlog: BACKLOG }), 'listening')
    return server.on('error', (error) => {
      this.events.emit('notice', { level: 'error', message: `Cannot accept a connection: ${error.message}` })
    })
  }
}

export function siteUrl(scheme: string, host: string | undefined, port: number): string {
  const name = host === undefined || host === '0.0.0.0' || host === '::' ? 'localhost' : host
  return `${scheme}://${name.includes(':') && name[0] !== '[' ? `[${name}]` : name}:${port}`
}

function describeListenError(error: unknown, port: number, host: string | undefined): string {
  switch (errorCode(error)) {
    case 'EADDRINUSE':
      return `Port ${port} is in use. Choose another with --port, or leave that out to get a free one.`
    case 'EACCES':
      return `Port ${port} needs more rights than this user has. Choose one above 1023 with --port.`
    case 'EADDRNOTAVAIL':
    case 'ENOTFOUND':
    case 'EAI_AGAIN':
      return `${host} is not an address of this machine. Correct --host, or use 0.0.0.0 for all of them.`
    default:
      return `Cannot listen on port ${port}: ${errorMessage(error)}`
  }
}
