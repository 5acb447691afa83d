import { Failure, type FailureDetails, toFailure } from '../failure.js'
import { detailsOf, exitedWithoutAnswer } from '../process/diagnose.js'
import type { ProcessGroup } from '../process/os/process-group.js'
import { formatDuration } from '../text/units.js'
import { within } from '../time/deadline.js'

/** A dying process closes its sockets a moment before we learn of its exit. */
const EXIT_NOTICE_MS = 250

export type BackendFault =
  /** Nothing of the request reached it, so the request may go elsewhere. */
  'unreachable' | 'closed' | 'timeout' | 'garbage' | 'overloaded'

/** An exchange with a backend went wrong. The message completes the sentence "<backend> ...". */
export class BackendError extends Error {
  constructor(
    readonly fault: BackendFault,
    message: string,
    /** Replaces the default advice for this kind of fault. */
    readonly fix?: string,
  ) {
    super(message)
  }
}

export function timedOut(timeout: number): BackendError {
  return new BackendError('timeout', `sent nothing for ${formatDuration(timeout)}`)
}

export function invalidReply(what: string): BackendError {
  return new BackendError('garbage', `sent ${what}`)
}

export function closedEarly(): BackendError {
  return new BackendError('closed', 'closed the connection before its reply was complete')
}

export function isUnreachable(error: unknown): boolean {
  return error instanceof BackendError && error.fault === 'unreachable'
}

const FAILURE_BY_FAULT = {
  unreachable: { code: 'unreachable', fix: 'Check that it is running and still listening.' },
  closed: { code: 'crashed', fix: undefined },
  timeout: { code: 'timeout', fix: 'If it only needs longer, raise readTimeout (0 for no limit).' },
  garbage: { code: 'bad-reply', fix: undefined },
  overloaded: { code: 'busy', fix: undefined },
} as const

export function backendFailure(error: unknown, name: string, details: FailureDetails = {}): Failure {
  if (!(error instanceof BackendError)) return toFailure(error)
  const { code, fix } = FAILURE_BY_FAULT[error.fault]
  return new Failure(code, `${name} ${error.message}.`, { fix: error.fix ?? fix, ...details, script: name })
}

/** Whether the process has exited. Waits a moment, because the exit may not have been reported yet. */
export async function hasDied(group: ProcessGroup): Promise<boolean> {
  if (!(await within(EXIT_NOTICE_MS, group.exited))) return false
  await group.silent
  return true
}

/** Like `backendFailure`, for a process that Rouse started. If the process has died, the failure reports that. */
export async function processFailure(error: unknown, group: ProcessGroup): Promise<Failure> {
  const mayHaveDied = error instanceof BackendError && ['closed', 'unreachable'].includes(error.fault)
  if (mayHaveDied && (await hasDied(group))) return exitedWithoutAnswer(group)
  return backendFailure(error, group.command.name, detailsOf(group))
}
