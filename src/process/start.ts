import { once } from 'node:events'
import { renameSync, rmSync } from 'node:fs'
import { createServer, type Server } from 'node:net'
import { Child } from './child.js'
import { exitedEarly, neverListened } from './diagnose.js'
import type { Address, Launch, ProcessContext } from './launch.js'
import { borrowPort, LOOPBACK, returnPort } from './ports.js'
import { accepts, untilListening } from './readiness.js'

const MAX_PORT_COLLISIONS = 3

export interface Placed {
  child: Child
  address: Address
}

/**
 * Starts a process and waits until it listens. `onSpawn` sees each attempt, and the caller stops
 * the last one, whatever the outcome.
 */
export async function start(
  launch: Launch,
  context: ProcessContext,
  signal: AbortSignal,
  onSpawn: (placed: Placed) => void,
): Promise<void> {
  for (let collisions = 0; ; collisions++) {
    signal.throwIfAborted()
    const placed = await spawnListener(launch, context)
    const { child, address } = placed
    onSpawn(placed)
    // A socket that was handed over listens already, and a probe would look like a request.
    if (launch.listening === 'stdin') return
    if (await untilListening(child, address, launch.startupTimeout, signal)) return

    signal.throwIfAborted()
    if (child.exit === undefined) throw neverListened(child, launch)
    await child.ended
    const collided = 'port' in address && (await portWasTaken(child, address))
    if (!collided || collisions === MAX_PORT_COLLISIONS) throw exitedEarly(child, launch)
  }
}

async function portWasTaken({ tail }: Child, address: { host: string; port: number }): Promise<boolean> {
  const complains = (line: string): boolean => /in ?use/i.test(line) && line.includes(String(address.port))
  return tail.some(complains) || accepts(address)
}

function spawnListener(launch: Launch, context: ProcessContext): Promise<Placed> {
  if (launch.listening === 'stdin') return spawnWithSocket(launch, context)
  return launch.listening === 'unix' ? spawnOnPath(launch, context) : spawnOnPort(launch, context)
}

async function spawnOnPort(launch: Launch, context: ProcessContext): Promise<Placed> {
  const port = await borrowPort()
  const env = { ...launch.env, HOST: LOOPBACK, PORT: String(port) }
  const argv = [...launch.argv, ...(launch.listening === 'port' ? [env.PORT] : [env.HOST, env.PORT])]
  const spawning = Child.spawn({ ...launch, argv, env }, context)
  afterEnd(spawning, () => returnPort(port))
  return { child: await spawning, address: { host: LOOPBACK, port } }
}

async function spawnOnPath(launch: Launch, context: ProcessContext): Promise<Placed> {
  const path = context.runtime.socketPath(launch.user)
  const spawning = Child.spawn({ ...launch, argv: [...launch.argv, path] }, context)
  afterEnd(spawning, () => rmSync(path, { force: true }))
  return { child: await spawning, address: { path } }
}

/** FastCGI's own convention (section 2.2 of its specification). */
async function spawnWithSocket(launch: Launch, context: ProcessContext): Promise<Placed> {
  const path = context.runtime.socketPath()
  const server = createServer().listen(`${path}~`)
  try {
    await once(server, 'listening')
    // Closing our copy unlinks the name that it was bound to.
    renameSync(`${path}~`, path)
    const spawning = Child.spawn(launch, context, { stdin: descriptorOf(server) })
    afterEnd(spawning, () => rmSync(path, { force: true }))
    return { child: await spawning, address: { path } }
  } finally {
    server.close()
  }
}

/** Node has no public way to a listening socket's descriptor. */
function descriptorOf(server: Server): number {
  return (server as Server & { _handle: { fd: number } })._handle.fd
}

function afterEnd(spawning: Promise<Child>, cleanUp: () => void): void {
  spawning
    .then((child) => child.ended)
    .finally(cleanUp)
    // Whoever awaits the spawn reports its failure.
    .catch(() => {})
}
