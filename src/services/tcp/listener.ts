import { once } from 'node:events'
import { lchownSync, lstatSync, rmSync } from 'node:fs'
import { connect, createServer, type Server, type Socket } from 'node:net'
import { errorCode, errorMessage, Failure } from '../../failure.js'
import { type Address, formatAddress } from '../../process/launch.js'
import { isUsedByAnotherServer } from '../../process/lifecycle/ports.js'
import { accepts } from '../../process/lifecycle/readiness.js'
import type { User } from '../../process/os/users.js'

const MAX_CONNECTIONS = 1000
/** The limit on macOS. Linux allows 107, and both cut a longer path short without an error. */
const MAX_SOCKET_PATH_BYTES = 103

/** An address that Rouse holds for a service. */
export interface Endpoint {
  address: Address
  /** For a Unix socket, its owner. The default is the user that Rouse runs as. */
  owner?: User
  /** The service's own Unix socket, if connections go there and not to its port. */
  target?: Address
}

/** Connections are handed over paused, so what a client sends early waits in the system's buffer. */
export async function openListener(
  name: string,
  { address, owner }: Endpoint,
  onConnection: (client: Socket) => void,
): Promise<Server> {
  const refusal = (why: string): Failure =>
    new Failure('cannot-start', `${name} cannot listen on ${formatAddress(address)}: ${why}.`, {
      fix: `Give services.${name}.listen another value.`,
    })
  const inUse = 'another program is listening there'
  if ('path' in address) {
    if (Buffer.byteLength(address.path) > MAX_SOCKET_PATH_BYTES)
      throw refusal(`a socket's path can have at most ${MAX_SOCKET_PATH_BYTES} bytes`)
    const existing = lstatSync(address.path, { throwIfNoEntry: false })
    if (existing && !existing.isSocket()) throw refusal('a file of that name exists')
    if (existing && (await accepts(address))) throw refusal(inUse)
    // A server that was killed leaves its socket behind.
    if (existing) rmSync(address.path, { force: true })
  } else if (await isUsedByAnotherServer(address.host, address.port)) throw refusal(inUse)

  const server = createServer({ pauseOnConnect: true, allowHalfOpen: true, noDelay: true }, onConnection)
  server.maxConnections = MAX_CONNECTIONS
  try {
    await once(server.listen(address), 'listening')
    if ('path' in address && owner) lchownSync(address.path, owner.uid, owner.gid)
  } catch (error) {
    server.close()
    throw refusal(errorCode(error) === 'EADDRINUSE' ? inUse : errorMessage(error))
  }
  // A failure to accept, as when descriptors run out, affects only that one connection.
  return server.on('error', () => {})
}

/** Passes bytes both ways, at the pace of the slower side, until the connection is over. */
export function relay(client: Socket, address: Address): void {
  const service = connect({ ...address, noDelay: true })
  service.on('error', () => {}).once('close', () => client.destroySoon())
  client.once('close', () => service.destroy())
  client.pipe(service).pipe(client)
}
