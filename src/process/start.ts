import { once } from 'node:events'
import { renameSync, rmSync } from 'node:fs'
import { createServer, type Server } from 'node:net'
import { Child } from './child.js'
import { mapVariables } from './configured-command.js'
import { exitedEarly, neverListened } from './diagnose.js'
import type { Address, Launch, ProcessContext } from './launch.js'
import { borrowPort, LOOPBACK, returnPort } from './ports.js'
import { accepts, untilListening } from './readiness.js'
import { registrationOf, spawnRegistering } from './registration.js'

const MAX_PORT_COLLISIONS = 3

export interface Placed {
  child: Child
  address?: Address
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
    const { child } = placed
    onSpawn(placed)
    // A socket that was handed over listens already, and a probe would look like a request.
    if (launch.listening === 'stdin' || launch.listening === 'none') return
    const address =
      placed.address ?? (await registrationOf(child)?.firstAddress(launch.startupTimeout, signal))
    if (address && (await untilListening(child, address, launch.startupTimeout, signal))) {
      if (launch.mayUseSpare) context.spare.keepUntil(child.ended, launch)
      return onSpawn({ child, address })
    }

    signal.throwIfAborted()
    if (child.exit === undefined) throw neverListened(child, launch)
    await child.ended
    const collided = address && 'port' in address && (await portWasTaken(child, address))
    if (!collided || collisions === MAX_PORT_COLLISIONS) throw exitedEarly(child, launch)
  }
}

async function portWasTaken({ tail }: Child, address: { host: string; port: number }): Promise<boolean> {
  const complains = (line: string): boolean => /in ?use/i.test(line) && line.includes(String(address.port))
  return tail.some(complains) || accepts(address)
}

function spawnListener(launch: Launch, context: ProcessContext): Promise<Placed> {
  switch (launch.listening) {
    case 'none':
      return Child.spawn(launch, context).then((child) => ({ child }))
    case 'register':
      return spawnRegistering(launch, context).then((child) => ({ child }))
    case 'stdin':
      return spawnWithSocket(launch, context)
    case 'unix':
      return spawnOnPath(launch, context)
    default:
      return spawnOnPort(launch, context)
  }
}

async function spawnOnPort(launch: Launch, context: ProcessContext): Promise<Placed> {
  const port = await borrowPort()
  const spawning = Child.spawn(withPort(launch, String(port)), context)
  afterEnd(spawning, () => returnPort(port))
  return { child: await spawning, address: { host: LOOPBACK, port } }
}

function withPort(launch: Launch, port: string): Launch {
  const address = { HOST: LOOPBACK, PORT: port }
  if (launch.listening !== 'placeholders') {
    const argv = [...launch.argv, ...(launch.listening === 'port' ? [port] : [LOOPBACK, port])]
    return { ...launch, argv, env: { ...launch.env, ...address } }
  }
  const fill = (text: string): string => text.replaceAll('{host}', LOOPBACK).replaceAll('{port}', port)
  return { ...launch, argv: launch.argv.map(fill), env: { ...mapVariables(launch.env, fill), ...address } }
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
