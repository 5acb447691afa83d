/** One entry of the log. It has the same fields as a line of `log.format: json`, and `event` tells the kinds apart. */
export type LogEvent = RequestEvent | StartEvent | StopEvent | OutputEvent | FailureEvent | NoticeEvent

interface BaseEvent {
  /** When it happened, in ISO 8601 form. */
  time: string
  level: 'info' | 'warn' | 'error'
}

/** A request has been answered. */
export interface RequestEvent extends BaseEvent {
  event: 'request'
  method: string
  /** The path and query, as the client sent them. */
  url: string
  httpVersion: string
  host: string
  /** The client's IP address. */
  client: string
  /** The user whose password was accepted. */
  user?: string
  status: number
  /** The size of the response's body. */
  bytes: number
  durationMs: number
  /** The file or service that answered. */
  handler?: string
}

/** A script, app or service has started. */
export interface StartEvent extends BaseEvent {
  event: 'start'
  name: string
  pid: number
  port?: number
  /** How long it took to become ready. */
  durationMs: number
}

/** A process has ended. */
export interface StopEvent extends BaseEvent {
  event: 'stop'
  name: string
  pid: number
  reason: string
  crashed: boolean
}

/** A process has printed a line. */
export interface OutputEvent extends BaseEvent {
  event: 'output'
  name: string
  stream: 'stdout' | 'stderr'
  line: string
}

/** A request or a process has failed. */
export interface FailureEvent extends BaseEvent {
  event: 'failure'
  status: number
  /** The kind of failure, such as `crashed` or `timeout`. */
  code: string
  /** The cause, in one sentence. */
  message: string
  /** The method and URL, if it was a request that failed. */
  request?: string
  /** What to do about it. */
  fix?: string
  /** A command that fixes it. */
  remedy?: string
  /** Paths that the visitor may have meant. */
  links?: string[]
  /** The script, page or service that failed. */
  script?: string
  /** The command line that was run. */
  command?: string
  /** The process's exit code, or the signal that ended it. */
  exit?: number | string
  /** The last lines that the process printed. */
  output?: string[]
  /** How many seconds the client should wait before it tries again. */
  retryAfter?: number
}

/** Anything else that Rouse reports, such as a config file that was applied or refused. */
export interface NoticeEvent extends BaseEvent {
  event: 'notice'
  message: string
}
