import { once } from 'node:events'
import { renameSync, rmSync } from 'node:fs'
import { createServer, type Server } from 'node:net'
import { exitedEarly, listenedElsewhere, neverListened, portIsHeld, reportsPortInUse } from '../diagnose.js'
import { mapVariables } from '../environment.js'
import type { Address, Launch, ProcessHost } from '../launch.js'
import { ProcessGroup } from '../os/process-group.js'
import { findAddress, opensLater } from './find-address.js'
import { contestedPort, freePort, portOfMissingServer, stopFormerHolders } from './port-conflict.js'
import { borrowPort, LOOPBACK, portOf, returnPort } from './ports.js'
import { accepts } from './readiness.js'
import { registrationOf, spawnRegistering } from './registration.js'

const MAX_PORT_COLLISIONS = 3

export interface SpawnedProcess {
  group: ProcessGroup
  address?: Address
  /** It listens on another port than it was given. */
  choseItsPort?: boolean
}

/** An older copy that is finishing its work, and may hold a port that the new one needs. */
export interface Predecessor extends Omit<SpawnedProcess, 'group'> {
  releasePort(): Promise<void>
}

/**
 * Starts a process and waits until it listens. `onSpawn` is called for each attempt. The caller must stop the last
 * process, whether or not it listened.
 */
export async function start(
  launch: Launch,
  host: ProcessHost,
  signal: AbortSignal,
  onSpawn: (placed: SpawnedProcess) => void,
  predecessors: readonly Predecessor[] = [],
): Promise<void> {
  for (let collisions = 0; ; collisions++) {
    signal.throwIfAborted()
    const placed = await spawnListener(launch, host)
    const { group } = placed
    onSpawn(placed)
    // A socket that was handed over listens already, and a probe would look like a request.
    if (launch.listening === 'stdin' || launch.listening === 'none') return
    const given = placed.address ?? (await registrationOf(group)?.firstAddress(launch.startupTimeout, signal))
    const finding = given && (await findAddress(group, launch, given, signal, predecessors.length > 0))
    // A dev server starts even if its API could not, and its proxy would then reach whoever holds the API's port.
    const wanted = finding && (await portOfMissingServer(group, launch, host, finding.openedPorts, signal))
    if (wanted && collisions < MAX_PORT_COLLISIONS) {
      const outcome = await freePort(wanted, launch, host)
      if (typeof outcome === 'object') throw portIsHeld(group, outcome)
      if (outcome === 'freed') {
        await group.stop()
        continue
      }
    }
    if (given && finding?.address) {
      if (launch.mayUseSpare) host.spare?.keepUntil(group.ended, launch)
      return settle({ group, address: finding.address }, given, launch, host, predecessors, onSpawn)
    }

    signal.throwIfAborted()
    if (group.exit !== undefined) await group.ended
    const collided =
      given && 'port' in given && group.exit !== undefined && (await portWasTaken(group, given))
    if (collided && collisions < MAX_PORT_COLLISIONS) continue
    if (isBlockedBy(predecessors, group)) {
      await Promise.all([group.stop(), ...predecessors.map((old) => old.releasePort())])
      return start(launch, host, signal, onSpawn)
    }
    if (group.exit !== undefined) {
      const port = contestedPort(group, launch, host)
      const outcome =
        port && collisions < MAX_PORT_COLLISIONS ? await freePort(port, launch, host) : undefined
      if (outcome === 'freed') continue
      throw typeof outcome === 'object' ? portIsHeld(group, outcome) : exitedEarly(group, launch)
    }
    throw given && 'port' in given && finding?.openedPorts.length
      ? listenedElsewhere(group, launch, given.port, finding.openedPorts)
      : neverListened(group, launch)
  }
}

async function settle(
  { group, address }: SpawnedProcess,
  given: Address,
  launch: Launch,
  host: ProcessHost,
  predecessors: readonly Predecessor[],
  onSpawn: (placed: SpawnedProcess) => void,
): Promise<void> {
  const port = portOf(address)
  if ('path' in given || port === given.port) return onSpawn({ group, address })
  // With SO_REUSEPORT both copies can listen, and the old one would get some of the new one's requests.
  await Promise.all(
    predecessors.filter((old) => portOf(old.address) === port).map((old) => old.releasePort()),
  )
  if (port) await stopFormerHolders(port, launch, host)
  onSpawn({ group, address, choseItsPort: true })
  void opensLater(group, given, launch.startupTimeout).then(
    (opens) => opens && onSpawn({ group, address: given, choseItsPort: false }),
  )
}

/**
 * Whether the new copy failed because an old one holds its port. Express 5 passes that error to the `listen`
 * callback, so such a program may exit with 0 and print nothing.
 */
function isBlockedBy(predecessors: readonly Predecessor[], group: ProcessGroup): boolean {
  return predecessors.some((old) => reportsPortInUse(group) || (old.choseItsPort && group.exit === 0))
}

async function portWasTaken(
  { tail }: ProcessGroup,
  address: { host: string; port: number },
): Promise<boolean> {
  const complains = (line: string): boolean => /in ?use/i.test(line) && line.includes(String(address.port))
  return tail.some(complains) || accepts(address)
}

function spawnListener(launch: Launch, host: ProcessHost): Promise<SpawnedProcess> {
  switch (launch.listening) {
    case 'none':
      return ProcessGroup.spawn(launch, host).then((group) => ({ group }))
    case 'register':
      return spawnRegistering(launch, host).then((group) => ({ group }))
    case 'stdin':
      return spawnWithSocket(launch, host)
    case 'unix':
      return spawnOnPath(launch, host)
    default:
      return spawnOnPort(launch, host)
  }
}

async function spawnOnPort(launch: Launch, host: ProcessHost): Promise<SpawnedProcess> {
  const port = host.spare?.portFor(launch) ?? (await borrowPort())
  const spawning = ProcessGroup.spawn(withPort(launch, String(port)), host)
  afterEnd(spawning, () => returnPort(port))
  return { group: await spawning, address: { host: LOOPBACK, port } }
}

export function withPort(launch: Launch, port: string): Launch {
  const address = { HOST: LOOPBACK, ...(!launch.portChoice?.hasOwnPorts && { PORT: port }) }
  if (launch.listening !== 'placeholders') {
    const argv = [...launch.argv, ...(launch.listening === 'port' ? [port] : [LOOPBACK, port])]
    return { ...launch, argv, env: { ...launch.env, ...address } }
  }
  const fill = (text: string): string =>
    text.replaceAll('{host}', LOOPBACK).replaceAll('{port}', String(launch.portChoice?.fixed ?? port))
  return { ...launch, argv: launch.argv.map(fill), env: { ...mapVariables(launch.env, fill), ...address } }
}

async function spawnOnPath(launch: Launch, host: ProcessHost): Promise<SpawnedProcess> {
  const path = host.runtimeFolder.socketPath(launch.user)
  const spawning = ProcessGroup.spawn({ ...launch, argv: [...launch.argv, path] }, host)
  afterEnd(spawning, () => rmSync(path, { force: true }))
  return { group: await spawning, address: { path } }
}

/** FastCGI's own convention (section 2.2 of its specification). */
async function spawnWithSocket(launch: Launch, host: ProcessHost): Promise<SpawnedProcess> {
  const path = host.runtimeFolder.socketPath()
  const server = createServer().listen(`${path}~`)
  try {
    await once(server, 'listening')
    // Closing our copy unlinks the name that it was bound to.
    renameSync(`${path}~`, path)
    const spawning = ProcessGroup.spawn(launch, host, { stdin: descriptorOf(server) })
    afterEnd(spawning, () => rmSync(path, { force: true }))
    return { group: await spawning, address: { path } }
  } finally {
    server.close()
  }
}

/** Node has no public API for the file descriptor of a listening socket. */
function descriptorOf(server: Server): number {
  return (server as Server & { _handle: { fd: number } })._handle.fd
}

function afterEnd(spawning: Promise<ProcessGroup>, cleanUp: () => void): void {
  spawning
    .then((group) => group.ended)
    .finally(cleanUp)
    // Whoever awaits the spawn reports its failure.
    .catch(() => {})
}
