const STATUS_BY_CODE = {
  'bad-request': 400,
  'host-refused': 403,
  'origin-refused': 403,
  unreadable: 403,
  'not-found': 404,
  'method-not-allowed': 405,
  'slow-headers': 408,
  'slow-body': 408,
  'body-too-large': 413,
  'headers-too-large': 431,
  'client-gone': 499,
  /** The rule gives the status. */
  rule: 500,
  ambiguous: 500,
  internal: 500,
  'php-error': 500,
  'redirect-loop': 500,
  'cannot-start': 502,
  crashed: 502,
  'bad-reply': 502,
  unreachable: 502,
  busy: 503,
  timeout: 504,
  'disk-full': 507,
  'forwarding-loop': 508,
} as const

export type FailureCode = keyof typeof STATUS_BY_CODE

export interface FailureDetails {
  /** What to do about it, as a sentence. */
  fix?: string
  /** A command that the user can type to fix it. */
  remedy?: string
  /** Decoded paths that the visitor may have meant. */
  links?: readonly string[]
  /** The name of the script, page or service that failed. */
  script?: string
  /** The command line that was run. */
  command?: string
  /** Its exit code, or the signal that ended it. */
  exit?: number | string
  output?: readonly string[]
  /** In how many seconds to ask again. */
  retryAfter?: number
}

/** Why a request cannot be answered. The message is the cause, in one sentence. */
export class Failure extends Error {
  status: number

  /** An error status that a rule asks for. */
  static byRule(status: number, rule: string, details?: FailureDetails): Failure {
    return Object.assign(new Failure('rule', `The config answers so, at ${rule}.`, details), { status })
  }

  constructor(
    readonly code: FailureCode,
    cause: string,
    readonly details: FailureDetails = {},
  ) {
    super(cause)
    this.status = STATUS_BY_CODE[code]
  }

  /** Whether nothing is wrong with the site, so that the request's own log line is enough. */
  get isRoutine(): boolean {
    return this.code === 'not-found' || this.code === 'client-gone' || this.code === 'rule'
  }
}

export function errorCode(error: unknown): string | undefined {
  return error instanceof Error && 'code' in error ? String(error.code) : undefined
}

export function errorMessage(error: unknown): string {
  return error instanceof Error ? error.message : String(error)
}

/**
 * Turns any error into a `Failure`. System errors, such as a full disk, can happen at any step and get a
 * clear message.
 */
export function toFailure(error: unknown): Failure {
  if (error instanceof Failure) return error
  switch (errorCode(error)) {
    case 'EMFILE':
    case 'ENFILE':
      return new Failure('busy', 'Rouse has no file descriptors left.', {
        fix: 'Raise the limit with `ulimit -n`, or LimitNOFILE under systemd.',
      })
    case 'ENOSPC':
    case 'EDQUOT':
    case 'EFBIG':
      return new Failure('disk-full', 'There is no room left in the temporary folder.', {
        fix: 'Free some disk space, or point TMPDIR at a larger disk.',
      })
    default:
      return new Failure('internal', errorMessage(error), {
        output: error instanceof Error ? error.stack?.split('\n') : undefined,
      })
  }
}
