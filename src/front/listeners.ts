import { once } from 'node:events'
import type { Server } from 'node:http'
import { type AddressInfo, type ListenOptions, Server as NetServer, type Socket } from 'node:net'
import { setTimeout as delay, setImmediate as nextTurn } from 'node:timers/promises'
import type { Events } from '../events.js'
import { errorCode, errorMessage } from '../failure.js'
import { isLoopback, unbracket, unmapAddress } from '../http/addresses.js'
import { isUsedByAnotherServer } from '../process/lifecycle/ports.js'
import { postponeEndOfTurn } from '../time/end-of-turn.js'
import { type PortSetting, takePassedSockets } from './passed-sockets.js'

const DEFAULT_PORT = 8080
const PORTS_TO_TRY = 100
const BACKLOG = 4096
const SILENCE_POLL_MS = 10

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
  #accepted = 0

  constructor(private readonly events: Events) {}

  get isAccepting(): boolean {
    return this.#servers.some(({ listening }) => listening)
  }

  /** Resolves to the port. `setting` is the config key that chose it, for error messages. */
  async open(create: () => Server, { port, host }: Place, setting: PortSetting = 'port'): Promise<number> {
    const descriptors = takePassedSockets(setting)
    if (descriptors.length > 0) return this.#adopt(create, descriptors)
    for (let attempt = 0; ; attempt++) {
      const wanted = port ?? DEFAULT_PORT + attempt
      try {
        return await this.#bindAll(create, wanted, host)
      } catch (error) {
        const isFree = errorCode(error) !== 'EADDRINUSE'
        if (isFree || port || attempt === PORTS_TO_TRY)
          throw new Error(describeListenError(error, wanted, host, setting))
      }
    }
  }

  /** Open connections stay open. Those in the kernel's backlog are accepted first, because closing would reset them. */
  async stopAccepting(timeout: number): Promise<void> {
    const deadline = performance.now() + timeout
    // New connections may keep coming, but after this many the whole backlog has been accepted.
    const enough = this.#accepted + BACKLOG
    const mayGoOn = (): boolean => this.#accepted < enough && performance.now() < deadline
    await nextTurn()
    // Node may accept only one connection in each turn of the event loop, so the backlog is empty only when a turn
    // brings none.
    for (let before = -1; before !== this.#accepted && mayGoOn(); await nextTurn()) before = this.#accepted
    // An HTTP server's own close would also drop the connections that it takes for idle.
    for (const server of this.#servers) NetServer.prototype.close.call(server)
  }

  /** Whether anything arrives on an open connection within `ms`. With none open, there is no wait. */
  async receivesDataWithin(ms: number): Promise<boolean> {
    const deadline = performance.now() + ms
    const readSoFar = [...this.#sockets].map((socket) => [socket, socket.bytesRead] as const)
    while (this.#sockets.size > 0) {
      const isLastLook = performance.now() >= deadline
      await delay(SILENCE_POLL_MS)
      if (readSoFar.some(([socket, bytes]) => socket.bytesRead > bytes)) return true
      if (isLastLook) break
    }
    return false
  }

  dropConnections(): void {
    for (const server of this.#servers) server.close()
    for (const socket of this.#sockets) socket.destroy()
  }

  async #adopt(create: () => Server, descriptors: number[]): Promise<number> {
    const servers = await Promise.all(descriptors.map((fd) => this.#listen(create(), { fd })))
    this.#servers.push(...servers)
    return portOf(servers[0] as Server)
  }

  async #bindAll(create: () => Server, port: number, host: string | undefined): Promise<number> {
    if (host !== undefined && host !== 'localhost')
      return this.#keep(await this.#bind(create(), port, unbracket(host)))
    try {
      return await this.#bindLoopback(create, port)
    } catch (error) {
      if (errorCode(error) !== 'EACCES') throw error
      // macOS lets any user open a port below 1024, but only on every address at once. Linux refuses this too.
      return this.#keep(await this.#listen(forLoopbackOnly(create()), { port }))
    }
  }

  async #bindLoopback(create: () => Server, port: number): Promise<number> {
    const first = await this.#bind(create(), port, '127.0.0.1')
    try {
      this.#keep(await this.#bind(create(), portOf(first), '::1'))
    } catch (error) {
      // Any other error means that this machine has no IPv6. EADDRINUSE means that `localhost` could lead to another
      // server.
      if (errorCode(error) === 'EADDRINUSE') {
        first.close()
        throw error
      }
    }
    return this.#keep(first)
  }

  #keep(server: Server): number {
    this.#servers.push(server)
    return portOf(server)
  }

  async #bind(server: Server, port: number, host: string): Promise<Server> {
    if (await isUsedByAnotherServer(host, port)) {
      throw Object.assign(new Error(`${host} answers on port ${port}`), { code: 'EADDRINUSE' })
    }
    return this.#listen(server, { port, host })
  }

  async #listen(server: Server, place: ListenOptions | { fd: number }): Promise<Server> {
    server.on('connection', (socket: Socket) => {
      if (this.#sockets.has(socket)) return
      this.#accepted++
      postponeEndOfTurn()
      this.#sockets.add(socket)
      socket.once('close', () => this.#sockets.delete(socket))
    })
    await once(server.listen(place, BACKLOG), 'listening')
    return server.on('error', (error) => {
      this.events.emit('notice', { level: 'error', message: `Cannot accept a connection: ${error.message}` })
    })
  }
}

function portOf(server: Server): number {
  return (server.address() as AddressInfo).port
}

/** Closes a connection from another machine before anything is read from it. */
function forLoopbackOnly(server: Server): Server {
  const listeners = server.listeners('connection')
  return server.removeAllListeners('connection').on('connection', (socket: Socket) => {
    if (!isLoopback(unmapAddress(socket.remoteAddress ?? ''))) socket.destroy()
    else for (const listener of listeners) listener.call(server, socket)
  })
}

export function siteUrl(scheme: string, host: string | undefined, port: number): string {
  const name = host === undefined || host === '0.0.0.0' || host === '::' ? 'localhost' : host
  return `${scheme}://${name.includes(':') && name[0] !== '[' ? `[${name}]` : name}:${port}`
}

function describeListenError(
  error: unknown,
  port: number,
  host: string | undefined,
  setting: PortSetting,
): string {
  switch (errorCode(error)) {
    case 'EADDRINUSE':
      if (setting === 'httpPort')
        return `Port ${port}, the httpPort, is in use. Stop the other server, or set httpPort to another port or false.`
      return `Port ${port} is in use. Choose another with --port, or leave that out to get a free one.`
    case 'EACCES':
      return `Port ${port} needs more rights than this user has. Choose one above 1023 with ${setting === 'port' ? '--port' : setting}. Under systemd, AmbientCapabilities=CAP_NET_BIND_SERVICE gives the right.`
    case 'EADDRNOTAVAIL':
    case 'ENOTFOUND':
    case 'EAI_AGAIN':
      return `${host} is not an address of this machine. Correct --host, or use 0.0.0.0 for all of them.`
    default:
      return `Cannot listen on port ${port}: ${errorMessage(error)}`
  }
}
