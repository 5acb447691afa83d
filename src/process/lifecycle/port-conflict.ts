import { setTimeout as delay } from 'node:timers/promises'
import { type PortConflict, portsReportedInUse, reportsPortInUse } from '../diagnose.js'
import type { Launch, ProcessHost, Run, RunningProcess } from '../launch.js'
import { processTrees } from '../os/process-tree.js'
import { system } from '../os/system.js'
import { PortClues } from './port-clues.js'
import { portOf } from './ports.js'

// Programs that ignore PORT often want the same fixed port, such as 3000. They can take turns on it.

/** How long a holder gets to finish the requests that it is answering. */
const BUSY_HOLDER_WAIT_MS = 1000
const POLL_MS = 25

/** Returns the port that a program could not listen on because it was taken, if that seems to be why it failed. */
export function contestedPort(run: Run, launch: Launch, host: ProcessHost): number | undefined {
  const [reported] = portsReportedInUse(run)
  if (reported !== undefined) return reported
  // Python's error does not name the port. Express 5 passes the error to the `listen` callback, which usually ignores
  // it, so the program ends as if all were well.
  const suspects = host
    .running()
    .flatMap((other) => (other.choseItsPort && portOf(other.address)) || [])
    .filter((port) => reportsPortInUse(run) || mayHaveEndedQuietly(run, port))
  if (suspects.length === 0) return undefined
  const clues = new PortClues(launch)
  return clues.takesGivenPort ? undefined : suspects.find((port) => clues.asksFor(port))
}

/** For a command with several servers, of which not all have listened: the port that another process kept one from. */
export async function portOfMissingServer(
  run: Run,
  launch: Launch,
  host: ProcessHost,
  opened: readonly number[],
  signal: AbortSignal,
): Promise<number | undefined> {
  const expected = launch.portChoice?.hasOwnPorts ? launch.portChoice.servers.length : 0
  if (expected < 2 || opened.length >= expected || signal.aborted) return undefined
  const reported = portsReportedInUse(run).find((port) => !opened.includes(port))
  if (reported !== undefined) return reported
  const clues = new PortClues(launch)
  for (const { launch: other, group } of host.running()) {
    if (!other.portChoice || other.name === launch.name || !group) continue
    const listeners = (await system.describeTree(group.pid, signal))?.flatMap((each) => each.listeners)
    const held = listeners?.find(({ port }) => clues.asksFor(port))
    if (held) return held.port
  }
  return undefined
}

/** Under a reloader there is no exit code to see. tsx prints nothing at all, so the program's own greeting must do. */
function mayHaveEndedQuietly({ exit, tail }: Run, port: number): boolean {
  const sign = new RegExp(`clean exit|^Completed running|\\b${port}\\b`)
  return exit === undefined ? tail.some((line) => sign.test(line)) : exit === 0
}

/**
 * Stops the process of ours that holds a port, if it is idle and will start again on demand. Returns `unused` if no
 * holder can be found.
 */
export async function freePort(
  port: number,
  launch: Launch,
  host: ProcessHost,
): Promise<'freed' | 'unused' | PortConflict> {
  const ours = await holderAmong(host.running(), port)
  if (!ours) {
    const [other] = await system.processesListeningOn(port)
    return other ? { port, holder: `${other.name} (process ${other.pid})`, reason: 'foreign' } : 'unused'
  }
  const holder = ours.launch.name
  if (!ours.leaving) {
    if (holder === launch.name) return { port, holder, reason: 'replica' }
    if (!ours.stopsWhenIdle) return { port, holder, reason: 'always-on' }
    if (!(await becomesIdle(ours))) return { port, holder, reason: 'busy' }
  }
  await ours.stop(`${launch.name} needs port ${port}`)
  return 'freed'
}

/**
 * Stops the processes that used to listen on a port which a new one has taken. A reloader stays alive after its program
 * has crashed, and its requests would otherwise reach the wrong program.
 */
export async function stopFormerHolders(port: number, launch: Launch, host: ProcessHost): Promise<void> {
  for (const other of host.running()) {
    if (other.launch.name === launch.name || portOf(other.address) !== port || !other.stopsWhenIdle) continue
    const listening = await system.processesListeningOn(port, other.group?.pid)
    if (listening.length === 0) void other.stop(`${launch.name} has taken port ${port}`)
  }
}

/** A process may hold more ports than the one that its requests go to. */
async function holderAmong(running: RunningProcess[], port: number): Promise<RunningProcess | undefined> {
  const known = running.find(({ address }) => portOf(address) === port)
  if (known) return known
  const holders = await system.processesListeningOn(port)
  const parents = system.parents()
  // Turborepo gives each of its tasks a process group of its own.
  const holds = (leader: number): boolean =>
    holders.some(({ pid, group }) => group === leader || processTrees([leader], parents).includes(pid))
  return running.find(({ group }) => group && holds(group.pid))
}

async function becomesIdle(holder: RunningProcess): Promise<boolean> {
  const deadline = performance.now() + BUSY_HOLDER_WAIT_MS
  while (holder.idleSince === undefined && !holder.leaving) {
    if (performance.now() > deadline) return false
    await delay(POLL_MS)
  }
  return true
}
