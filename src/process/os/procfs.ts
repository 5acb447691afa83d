import { closeSync, openSync, readdirSync, readFileSync, readlinkSync, readSync } from 'node:fs'
import { SocketAddress } from 'node:net'
import { constants, endianness } from 'node:os'
import type { Listener, ListeningProcess, ProcessDetails } from './kernel.js'

// What Linux can tell about processes and their sockets.

const LISTEN = '0A'
const PF_EXITING = 0x4
/** The bits of a wait status that hold the signal number. */
const SIGNAL_BITS = 0x7f
/** /proc counts times in ticks of this length, whatever the kernel's own rate is. */
const TICK_MS = 10

interface TcpSocket {
  /** As the kernel prints it. */
  address: string
  port: number
  inode: string
}

export function liveMembers(groups: readonly number[]): number[] | undefined {
  const names = attempt(() => readdirSync('/proc'))
  return names
    ?.filter((name) => /^\d+$/.test(name))
    .filter((pid) => {
      const [state, , group] = statusFields(pid)
      return state !== 'Z' && groups.includes(Number(group))
    })
    .map(Number)
}

function childrenOf(pid: number): number[] | undefined {
  const list = attempt(() => readFileSync(`/proc/${pid}/task/${pid}/children`, 'latin1'))
  return list?.split(' ').filter(Boolean).map(Number)
}

export function parents(): Map<number, number> {
  const pids = (attempt(() => readdirSync('/proc')) ?? []).filter((name) => /^\d+$/.test(name))
  return new Map(pids.map((pid) => [Number(pid), Number(statusFields(pid)[1])]))
}

export function isEnding(pid: number): boolean {
  return hasExitingFlag(statusFields(pid))
}

function hasExitingFlag(fields: string[]): boolean {
  return Boolean(Number(fields[6]) & PF_EXITING)
}

/** In a container, root may list another user's descriptors and yet not see where they lead. */
function mayInspect(pid: number | string | undefined): boolean {
  return attempt(() => readlinkSync(`/proc/${pid}/cwd`)) !== undefined
}

/**
 * Returns the exit code or signal of an exiting process. /proc has it before the process's sockets close, whereas the
 * parent is told only afterwards.
 */
export function exitOf(pid: number): number | string | undefined {
  const fields = statusFields(pid)
  if (!hasExitingFlag(fields)) return undefined
  const status = Number(fields[49])
  // The kernel also reports 0 to a reader that lacks permission. An exiting process cannot be tested for that, so
  // test its parent.
  if (status === 0 && !mayInspect(fields[1])) return undefined
  const signal = status & SIGNAL_BITS
  if (signal === 0) return status >> 8
  return Object.entries(constants.signals).find(([, number]) => number === signal)?.[0] ?? `signal ${signal}`
}

export function groupListensOn(group: number, port: number): boolean | undefined {
  if (!mayInspect(group)) return isEnding(group) ? false : undefined
  for (const socket of tcpSockets({ listeningOnly: true })) {
    if (socket.port !== port) continue
    return (
      socketInodes([group]).has(socket.inode) || socketInodes(liveMembers([group]) ?? []).has(socket.inode)
    )
  }
  return undefined
}

export function listenersOf(group: number): Listener[] | undefined {
  if (!mayInspect(group)) return undefined
  const inodes = socketInodes(familyOf(group) ?? liveMembers([group]) ?? [])
  return [...tcpSockets({ listeningOnly: true })]
    .filter(({ inode }) => inodes.has(inode))
    .map(({ address, port }) => ({ host: hostOf(address), port }))
}

export function processesListeningOn(port: number, group?: number): ListeningProcess[] {
  const sockets = [...tcpSockets({ listeningOnly: true })].filter((socket) => socket.port === port)
  if (sockets.length === 0) return []
  const candidates = group === undefined ? [...parents().keys()] : (familyOf(group) ?? liveMembers([group]))
  const uptime = Number.parseFloat(attempt(() => readFileSync('/proc/uptime', 'latin1')) ?? '')
  const bootedAt = Date.now() - uptime * 1000
  return (candidates ?? []).flatMap((pid) => {
    const held = socketInodes([pid])
    if (!sockets.some(({ inode }) => held.has(inode))) return []
    const fields = statusFields(pid)
    const name = attempt(() => readFileSync(`/proc/${pid}/comm`, 'utf8').trim()) ?? ''
    return { pid, group: Number(fields[2]), name, startedBy: bootedAt + (Number(fields[19]) + 1) * TICK_MS }
  })
}

export function describeTree(leader: number): ProcessDetails[] | undefined {
  if (!mayInspect(leader)) return undefined
  const sockets = [...tcpSockets({ listeningOnly: true })]
  return (familyOf(leader) ?? liveMembers([leader]) ?? []).map((pid) => {
    const inodes = socketInodes([pid])
    return {
      pid,
      parent: Number(statusFields(pid)[1]),
      argv: (attempt(() => readFileSync(`/proc/${pid}/cmdline`, 'utf8')) ?? '').split('\0').filter(Boolean),
      cwd: attempt(() => readlinkSync(`/proc/${pid}/cwd`)),
      listeners: sockets
        .filter(({ inode }) => inodes.has(inode))
        .map(({ address, port }) => ({ host: hostOf(address), port })),
    }
  })
}

/** A process and its descendants, found without reading all of /proc. Each thread lists its own children. */
function familyOf(leader: number): number[] | undefined {
  if (!childrenOf(leader)) return undefined
  const family = new Set([leader])
  for (const pid of family) {
    for (const thread of attempt(() => readdirSync(`/proc/${pid}/task`)) ?? []) {
      for (const child of childrenOf(Number(thread)) ?? []) family.add(child)
    }
  }
  return [...family]
}

/** An address is printed in hexadecimal, as 32-bit words in the machine's byte order. */
function hostOf(address: string): string {
  const bytes = Buffer.from(address, 'hex')
  if (endianness() === 'LE') bytes.swap32()
  if (bytes.length === 4) return bytes.join('.')
  const groups = bytes.toString('hex').replace(/.{4}(?!$)/g, '$&:')
  return new SocketAddress({ address: groups, family: 'ipv6' }).address
}

export function portsHeldBy(pids: readonly number[]): Set<number> {
  const inodes = socketInodes(pids)
  const held = [...tcpSockets({ listeningOnly: false })]
  return new Set(held.filter(({ inode }) => inodes.has(inode)).map(({ port }) => port))
}

export function residentBytes(groups: readonly number[]): Map<number, number> {
  const bytes = new Map<number, number>()
  if (groups.length === 0) return bytes
  for (const pid of liveMembers(groups) ?? []) {
    const group = Number(statusFields(pid)[2])
    const kibibytes = (file: string, field: RegExp): string | undefined =>
      field.exec(attempt(() => readFileSync(`/proc/${pid}/${file}`, 'latin1')) ?? '')?.[1]
    // Forked workers share most of their pages, so each is counted by its proportional set size (PSS).
    const share = pid === group ? undefined : kibibytes('smaps_rollup', /^Pss:\s*(\d+)/m)
    bytes.set(
      group,
      (bytes.get(group) ?? 0) + Number(share ?? kibibytes('status', /^VmRSS:\s*(\d+)/m) ?? 0) * 1024,
    )
  }
  return bytes
}

/** The fields of /proc/pid/stat from the third on, which is the state. See proc_pid_stat(5). */
export function statusFields(pid: number | string): string[] {
  const stat = attempt(() => readFileSync(`/proc/${pid}/stat`, 'latin1')) ?? ''
  return stat.slice(stat.lastIndexOf(')') + 2).split(' ')
}

function socketInodes(pids: readonly number[]): Set<string> {
  const links = pids.flatMap((pid) =>
    (attempt(() => readdirSync(`/proc/${pid}/fd`)) ?? []).map((fd) =>
      attempt(() => readlinkSync(`/proc/${pid}/fd/${fd}`)),
    ),
  )
  return new Set(links.flatMap((link) => /^socket:\[(\d+)\]$/.exec(link ?? '')?.[1] ?? []))
}

/**
 * Listening sockets come first in these tables. Small reads keep the kernel from listing all the connections after
 * them.
 */
function* tcpSockets({ listeningOnly }: { listeningOnly: boolean }): Generator<TcpSocket> {
  for (const table of ['/proc/net/tcp', '/proc/net/tcp6']) {
    for (const line of readLines(table, listeningOnly ? 150 : 16_384)) {
      const [slot, local = '', , state, , , , , , inode = ''] = line.trim().split(/\s+/)
      if (slot === 'sl') continue
      if (listeningOnly && state !== LISTEN) break
      const [address = '', port = ''] = local.split(':')
      yield { address, port: Number.parseInt(port, 16), inode }
    }
  }
}

function* readLines(path: string, bytesPerRead: number): Generator<string> {
  const fd = attempt(() => openSync(path, 'r'))
  if (fd === undefined) return
  try {
    const buffer = Buffer.allocUnsafe(bytesPerRead)
    let partial = ''
    for (let count = readSync(fd, buffer); count > 0; count = readSync(fd, buffer)) {
      const lines = (partial + buffer.toString('latin1', 0, count)).split('\n')
      partial = lines.pop() ?? ''
      yield* lines
    }
  } finally {
    closeSync(fd)
  }
}

/** A process may exit at any moment, taking its entries with it. */
function attempt<T>(read: () => T): T | undefined {
  try {
    return read()
  } catch {
    return undefined
  }
}
