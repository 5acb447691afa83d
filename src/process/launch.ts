import type { ChildProcess } from 'node:child_process'
import type { RuntimeFolder } from '../disk/runtime-folder.js'
import type { Events } from '../events.js'
import type { User } from './os/users.js'

/** Everything that decides how a process runs. It is plain data, so two can be compared. */
export interface Command {
  name: string
  argv: string[]
  cwd: string
  env: Record<string, string>
  /** Absent when the process runs as the same user as Rouse. */
  user?: User
  grace: number
  /**
   * Set for a program that keeps data. It is stopped with this signal, and is given its whole `grace` even if Rouse is
   * killed.
   */
  stopSignal?: 'SIGTERM' | 'SIGINT'
  /** The file that `argv[0]` names, when that is a user's script. */
  script?: string
  /** Rouse's code that runs inside the script's process, and the command that replaces the script's #! line. */
  runner?: { file: string; argv: string[] }
  /** Whether it can run in a prewarmed process, which has no standard input and writes its output to the log. */
  mayUseSpare?: boolean
  /** Whether its standard input is a pipe that stays open. Some servers exit at the end of their input. */
  keepsInputOpen?: boolean
  /** Whether descendants that have left its process group end with it too. */
  endsDetached?: boolean
  /** Where output goes: `log` (the default), `stdout`, `stderr`, `null`, or a file's absolute path. */
  stdout?: string
  stderr?: string
}

/** How a process learns where to listen. */
export type Listening =
  /** It gets the host and the port as two extra arguments. */
  | 'host-port'
  /** It gets the port as an extra argument. */
  | 'port'
  /** It gets the path of a Unix socket to create as an extra argument. */
  | 'unix'
  /** Its standard input is a listening socket. */
  | 'stdin'
  /** Through {host} and {port} in its arguments and variables, and through HOST and PORT. */
  | 'placeholders'
  /** It chooses, and posts its address to the URL in SUBSTRATE. */
  | 'register'
  /** It does not listen. */
  | 'none'

export interface Launch extends Command {
  listening: Listening
  startupTimeout: number
  /** Set for an app, whose command may open several ports. */
  portChoice?: PortChoice
}

export interface PortChoice {
  /** The app's `port` setting. */
  fixed?: number
  /** Whether the command gets no PORT variable, so that each of its servers listens where it would in a terminal. */
  hasOwnPorts: boolean
  /** The servers that the command is known to start. The first should get the requests. */
  servers: ServerCommand[]
}

export interface ServerCommand {
  cwd: string
  words: string[]
}

export type Address = { host: string; port: number } | { path: string }

/** A command that was started, with what a failure message needs to know about it. */
export interface Run {
  readonly command: Command
  /** Its exit code or fatal signal. */
  readonly exit: number | string | undefined
  /** Its last lines of output. */
  readonly tail: string[]
}

/** A process that Rouse runs, as another that wants its port sees it. */
export interface RunningProcess {
  readonly launch: Launch
  readonly group: { pid: number } | undefined
  readonly address: Address | undefined
  readonly choseItsPort: boolean
  readonly stopsWhenIdle: boolean
  readonly idleSince: number | undefined
  readonly leaving: boolean
  stop(reason: string): Promise<void>
}

/** What a process needs of the server that starts it. */
export interface ProcessHost {
  events: Events
  runtimeFolder: RuntimeFolder
  /** The server's scripts, apps and services. */
  running(): RunningProcess[]
  /** The prewarmed processes, which were started in advance and may be able to run a command. */
  spare?: {
    /** The port that a prewarmed process already has, if any. The caller must release it with `returnPort`. */
    portFor(launch: Launch): number | undefined
    become(command: Command): Promise<ChildProcess | undefined>
    keepUntil(ended: Promise<void>, launch: Launch): void
  }
}

export function formatAddress(address: Address): string {
  if ('path' in address) return `unix:${address.path}`
  return address.host.includes(':') ? `[${address.host}]:${address.port}` : `${address.host}:${address.port}`
}
