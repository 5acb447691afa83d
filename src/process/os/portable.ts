import { execFile, spawnSync } from 'node:child_process'
import { promisify } from 'node:util'
import { within } from '../../time/deadline.js'
import type { Kernel, ProcessHandle } from './kernel.js'
import { describeTree, listenersOf, processesListeningOn } from './lsof.js'

/**
 * How long to wait for an exit after a process closes a connection, since the exit is reported slightly later. A
 * reply with no Content-Length ends this much later.
 */
const EXIT_NOTICE_MS = 100

/** For macOS, and any other system without Linux's /proc. */
export const portable: Kernel = {
  refusesWhenBacklogIsFull: true,
  sharesPorts: true,
  liveMembers: () => undefined,
  memoryOf: async (groups) => (groups.length === 0 ? new Map() : askPs().catch(() => new Map())),
  groupListensOn: () => undefined,
  listenersOf,
  describeTree,
  processesListeningOn,
  portsHeldBy: () => new Set(),
  hasCrashed,
  isEnding: () => false,
  remainingProcessQuota: () => Number.POSITIVE_INFINITY,
  parents,
}

async function hasCrashed(handle: ProcessHandle): Promise<boolean> {
  await within(EXIT_NOTICE_MS, handle.exited)
  return Boolean(handle.exit)
}

function parents(): Map<number, number> {
  const { stdout } = spawnSync('/bin/ps', ['-A', '-o', 'pid=', '-o', 'ppid='], { encoding: 'latin1' })
  const rows = [...(stdout ?? '').matchAll(/(\d+) +(\d+)/g)]
  return new Map(rows.map(([, pid, parent]) => [Number(pid), Number(parent)]))
}

async function askPs(): Promise<Map<number, number>> {
  const { stdout } = await promisify(execFile)('/bin/ps', ['-A', '-o', 'pgid=', '-o', 'rss='])
  const bytes = new Map<number, number>()
  for (const [, group, kibibytes] of stdout.matchAll(/(\d+) +(\d+)/g)) {
    bytes.set(Number(group), (bytes.get(Number(group)) ?? 0) + Number(kibibytes) * 1024)
  }
  return bytes
}
