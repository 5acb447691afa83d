import { closeSync, openSync, readdirSync, readFileSync, readlinkSync, readSync } from 'node:fs'

// What Linux can tell about processes and their sockets. Elsewhere, every answer is undefined.

const HAS_PROCFS = process.platform === 'linux'
const LISTEN = '0A'

interface TcpSocket {
  port: number
  inode: string
}

/** The members of these process groups that are not zombies. */
export function liveMembers(groups: readonly number[]): number[] | undefined {
  const names = HAS_PROCFS ? attempt(() => readdirSync('/proc')) : undefined
  return names
    ?.filter((name) => /^\d+$/.test(name))
    .filter((pid) => {
      const stat = attempt(() => readFileSync(`/proc/${pid}/stat`, 'latin1')) ?? ''
      const [state, , group] = stat.slice(stat.lastIndexOf(')') + 2).split(' ')
      return state !== 'Z' && groups.includes(Number(group))
    })
    .map(Number)
}

/** Whether what listens on `port` belongs to the group. */
export function groupListensOn(group: number, port: number): boolean | undefined {
  if (!HAS_PROCFS || !attempt(() => readdirSync(`/proc/${group}/fd`))) return undefined
  for (const socket of tcpSockets({ listeningOnly: true })) {
    if (socket.port !== port) continue
    return (
      socketInodes([group]).has(socket.inode) || socketInodes(liveMembers([group]) ?? []).has(socket.inode)
    )
  }
  return undefined
}

/** The local ports of the TCP connections that members of these groups hold. */
export function portsHeldBy(groups: readonly number[]): Set<number> {
  const inodes = socketInodes(liveMembers(groups) ?? [])
  const held = HAS_PROCFS ? [...tcpSockets({ listeningOnly: false })] : []
  return new Set(held.filter(({ inode }) => inodes.has(inode)).map(({ port }) => port))
}

function socketInodes(pids: readonly number[]): Set<string> {
  const links = pids.flatMap((pid) =>
    (attempt(() => readdirSync(`/proc/${pid}/fd`)) ?? []).map((fd) =>
      attempt(() => readlinkSync(`/proc/${pid}/fd/${fd}`)),
    ),
  )
  return new Set(links.flatMap((link) => /^socket:\[(\d+)\]$/.exec(link ?? '')?.[1] ?? []))
}

/** Listeners come first in these tables. Small reads keep the kernel from walking the long rest. */
function* tcpSockets({ listeningOnly }: { listeningOnly: boolean }): Generator<TcpSocket> {
  for (const table of ['/proc/net/tcp', '/proc/net/tcp6']) {
    for (const line of readLines(table, listeningOnly ? 150 : 16_384)) {
      const [slot, local = '', , state, , , , , , inode = ''] = line.trim().split(/\s+/)
      if (slot === 'sl') continue
      if (listeningOnly && state !== LISTEN) break
      yield { port: Number.parseInt(local.split(':')[1] ?? '', 16), inode }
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
