// What the control API answers. The commands print these, and the dashboard draws them.

export interface ProcessReport {
  name: string
  /** Such as `script`, `php` or `service`. */
  kind: string
  state: 'starting' | 'ready' | 'draining' | 'stopping' | 'stopped' | 'failed'
  pid?: number
  port?: number
  /** Resident bytes of its whole process group. */
  memory?: number
  requests: number
  /** Requests in flight. */
  active: number
  startedAt?: string
  /** The time until it is stopped for being idle. */
  idleInMs?: number
  /** For one that failed: why, and how long until it may start again. */
  error?: string
  /** The error in its own output, with the file and line. */
  detail?: string
  retryInMs?: number
}

/** The processes of one project, taken together. */
export interface Activity {
  state: 'asleep' | 'starting' | 'awake' | 'stopping' | 'failed'
  /** Resident bytes. */
  memory?: number
  error?: string
}

/** The result of a restart or a stop. */
export interface ActionReport {
  done: string[]
  failed: { name: string; cause: string; fix?: string; remedy?: string; output?: readonly string[] }[]
}

export interface LogEntry {
  /** Counts up from 1. */
  id: number
  time: string
  /** Absent for a message from Rouse itself. */
  name?: string
  event: 'stdout' | 'stderr' | 'start' | 'stop' | 'crash' | 'info' | 'warn' | 'error'
  text: string
}

/** The name that the dashboard filters by. A process shares it with its replicas, pages and output. */
export interface OfProcess {
  process?: string
}

export interface RequestReport extends OfProcess {
  id: number
  time: string
  method: string
  /** Without its port. */
  host: string
  url: string
  status: number
  durationMs: number
  /** Whether the reply is still being sent. */
  isOpen: boolean
  handler?: string
}

export interface BodyReport {
  /** The size of the whole body, even if `text` is cut short. */
  size: number
  /** Hex if it is binary. */
  text: string
  isBinary: boolean
  isCut: boolean
}

export interface MessageReport {
  headers: [name: string, value: string][]
  body?: BodyReport
}

export interface RequestDetails extends RequestReport {
  client: string
  error?: string
  /** Three consecutive spans: until the process listened, until the reply's headers, and until the last byte. */
  timing: { startMs: number; waitMs: number; replyMs: number }
  request: MessageReport
  reply: MessageReport
  output: LogEntry[]
  /** Whether its handler had other requests meanwhile, whose output may be among this. */
  overlaps: boolean
  curl: string
  whyNoReplay?: string
}

/** The requests that ended in one second. */
export interface LatencyReport {
  count: number
  meanMs: number
  maxMs: number
}

export interface Overview {
  root: string
  /** Differs after Rouse is started anew, when log ids begin again. */
  serverId: string
  mailCount: number
  processes: (ProcessReport & OfProcess)[]
  /** The newest first. */
  requests: RequestReport[]
  /** One entry for each second, up to now. */
  latency: LatencyReport[]
  logs: (LogEntry & OfProcess)[]
}
