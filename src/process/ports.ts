import { constants } from 'node:os'
import getPort from 'get-port'

export const LOOPBACK = '127.0.0.1'

// Below the ephemeral range, so that no outgoing connection takes the port before the script does.
const LOWEST_PORT = 12_000
const PORT_COUNT = 20_000
const CANDIDATES = 50

const lent = new Set<number>()

/** A free port that no other process of ours has, until it is returned. */
export async function borrowPort(): Promise<number> {
  const port = await getPort({ host: LOOPBACK, port: candidates() }).catch(nameSystemError)
  lent.add(port)
  return port
}

export function returnPort(port: number): void {
  lent.delete(port)
}

/** get-port lists the network interfaces, and Node reports a failure of that by number alone. */
function nameSystemError(error: NodeJS.ErrnoException): never {
  const code = (['EMFILE', 'ENFILE'] as const).find(
    (name) => constants.errno[name] === Math.abs(error.errno ?? 0),
  )
  throw code ? Object.assign(new Error(error.message), { code }) : error
}

function* candidates(): Generator<number> {
  for (let i = 0; i < CANDIDATES; i++) {
    const port = LOWEST_PORT + Math.floor(Math.random() * PORT_COUNT)
    if (!lent.has(port)) yield port
  }
}
