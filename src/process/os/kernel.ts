/** The part of a process that is needed to learn how it ended. */
export interface ProcessHandle {
  readonly pid: number
  readonly exit: number | string | undefined
  readonly exited: Promise<void>
}

/** A listening TCP socket. */
export interface Listener {
  host: string
  port: number
}

/** A process that holds a listening socket. */
export interface ListeningProcess {
  pid: number
  group: number
  name: string
  /** The latest Unix time, in milliseconds, at which it can have started. Systems round that time. */
  startedBy: number
}

export interface ProcessDetails {
  pid: number
  parent: number
  argv: string[]
  cwd: string | undefined
  listeners: Listener[]
}

/** Queries about processes, and facts about sockets, that differ by system. A result of undefined means unknown. */
export interface Kernel {
  /** Whether a full listen backlog resets TCP connections and refuses Unix ones. Linux makes them wait instead. */
  readonly refusesWhenBacklogIsFull: boolean
  /** A loopback address and the wildcard one can be bound to one port by different servers. */
  readonly sharesPorts: boolean
  /** The members of these process groups that are not zombies. */
  liveMembers(groups: readonly number[]): number[] | undefined
  /** The resident memory of each process group, in bytes. A group is left out if its memory is unknown. */
  memoryOf(groups: readonly number[]): Promise<Map<number, number>>
  /** Whether what listens on `port` belongs to the group. */
  groupListensOn(group: number, port: number): boolean | undefined
  /** The TCP addresses on which a group's leader and its descendants listen. */
  listenersOf(group: number, signal: AbortSignal): Promise<Listener[] | undefined>
  /** The processes known to listen on a TCP port. With `group`, only that group is searched, which is quicker. */
  processesListeningOn(port: number, group?: number): Promise<ListeningProcess[]>
  /** A process and its descendants, in whichever process group they are. */
  describeTree(leader: number, signal: AbortSignal): Promise<ProcessDetails[] | undefined>
  /** The local ports of the TCP connections that these processes are known to hold. */
  portsHeldBy(pids: readonly number[]): Set<number>
  /** Whether a process that has just closed a connection did so by dying. */
  hasCrashed(process: ProcessHandle): boolean | Promise<boolean>
  /** Whether a process is known to be exiting, or is a zombie. */
  isEnding(pid: number): boolean
  /** How many more processes the system's limits are known to allow this user. Infinite if none is known. */
  remainingProcessQuota(uid: number): number
  /** The parent of each process. */
  parents(): Map<number, number>
}
