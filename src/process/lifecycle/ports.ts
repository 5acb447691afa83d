import type { Socket } from 'node:dgram'
import { once } from 'node:events'
import { constants } from 'node:os'
import getPort from 'get-port'
import { errorCode } from '../../failure.js'
import { isLoopback } from '../../http/addresses.js'
import type { Address } from '../launch.js'
import { hasProcfs, system } from '../os/system.js'
import { accepts } from './readiness.js'

export const LOOPBACK = '127.0.0.1'

// Below the ephemeral range, so that no outgoing connection takes the port before the script does.
const LOWEST_PORT = 12_000
const PORT_COUNT = 20_000
const CANDIDATES = 50

const LOOPBACK_OF_WILDCARD: ReadonlyMap<string, string> = new Map([
  ['0.0.0.0', LOOPBACK],
  ['::', '::1'],
])

const reserved = new Set<number>()
const claims = new Map<number, Socket>()

/** Finds a free port, which is `preferred` if possible, and reserves it until `returnPort` is called. */
export async function borrowPort(preferred?: number): Promise<number> {
  const port = await getPort({ host: LOOPBACK, port: candidates(preferred) }).catch(nameSystemError)
  if (await isUsedByAnotherServer(LOOPBACK, port)) return borrowPort()
  if (!hasProcfs && !(await claim(port))) return borrowPort()
  reserved.add(port)
  return port
}

/**
 * Locks a port against other Rouse servers, and returns false if one has locked it already. A reserved port looks
 * free until its script listens, and without /proc we could mistake another server's script on it for ours. The lock
 * is a UDP port, which the system releases however its holder dies. It has a different number, because a script may
 * want UDP on its own port.
 */
async function claim(port: number): Promise<boolean> {
  const socket = (await import('node:dgram')).createSocket('udp4').unref()
  try {
    const bound = once(socket, 'listening')
    socket.bind({ port: port + PORT_COUNT, address: LOOPBACK, exclusive: true })
    await bound
    claims.set(port, socket)
    return true
  } catch (error) {
    socket.close()
    // If the lock fails for any other reason, the port is still very likely free.
    return errorCode(error) !== 'EADDRINUSE'
  }
}

/**
 * On systems such as macOS, a bind can succeed on a port that another server uses, and take its traffic. Only
 * connecting detects that.
 */
export async function isUsedByAnotherServer(host: string, port: number): Promise<boolean> {
  const local = isLoopback(host) ? host : LOOPBACK_OF_WILDCARD.get(host)
  return system.sharesPorts && port !== 0 && local !== undefined && accepts({ host: local, port })
}

export function portOf(address: Address | undefined): number | undefined {
  return address && 'port' in address ? address.port : undefined
}

export function returnPort(port: number): void {
  reserved.delete(port)
  claims.get(port)?.close()
  claims.delete(port)
}

/** get-port lists the network interfaces, and Node reports a failure of that by number alone. */
function nameSystemError(error: NodeJS.ErrnoException): never {
  const code = (['EMFILE', 'ENFILE'] as const).find(
    (name) => constants.errno[name] === Math.abs(error.errno ?? 0),
  )
  throw code ? Object.assign(new Error(error.message), { code }) : error
}

function* candidates(preferred: number | undefined): Generator<number> {
  if (preferred !== undefined && !reserved.has(preferred)) yield preferred
  for (let i = 0; i < CANDIDATES; i++) {
    const port = LOWEST_PORT + Math.floor(Math.random() * PORT_COUNT)
    if (!reserved.has(port)) yield port
  }
}
