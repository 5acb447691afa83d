/** As much of a process as it takes to ask how it ended. */
export interface Mortal {
  readonly pid: number
  readonly exit: number | string | undefined
  readonly exited: Promise<void>
}

/** A listening TCP socket. */
export interface Listener {
  host: string
  port: number
}

/** What a kernel tells about processes, and how its sockets behave. Undefined means that it does not say. */
export interface Kernel {
  /** A full backlog resets a TCP connection and refuses a Unix one, where Linux has them wait. */
  readonly turnsAwayWhenFull: boolean
  /** A loopback address and the wildcard one can be bound to one port by different servers. */
  readonly sharesPorts: boolean
  /** The members of these process groups that are not zombies. */
  liveMembers(groups: readonly number[]): number[] | undefined
  /** The resident bytes of each process group. One is left out if the system will not say. */
  memoryOf(groups: readonly number[]): Promise<Map<number, number>>
  /** Whether a process is known to be computing, or ready to, as opposed to waiting for something. */
  isComputing(pid: number): boolean
  /** Whether what listens on `port` belongs to the group. */
  groupListensOn(group: number, port: number): boolean | undefined
  /** Where a group's leader, and what that has started, listen. */
  listenersOf(group: number, signal: AbortSignal): Promise<Listener[] | undefined>
  /** The local ports of the TCP connections that these processes are known to hold. */
  portsHeldBy(pids: readonly number[]): Set<number>
  /** Whether a process that has just closed a connection did so by dying. */
  hasCrashed(process: Mortal): boolean | Promise<boolean>
  /** Whether a process is known to be on its way out, or a zombie. */
  isEnding(pid: number): boolean
  /** The exit code or fatal signal of any process that is ending, until its parent has reaped it. */
  exitOf?: (pid: number) => number | string | undefined
  /** How many more processes the system's limits are known to allow this user. Infinite if none is known. */
  spareProcesses(uid: number): number
  /** The parent of each process. */
  parents(): Map<number, number>
}
