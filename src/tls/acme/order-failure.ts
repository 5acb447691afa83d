import * as v from 'valibot'
import { parseJson } from './json.js'

const MINUTE_MS = 60_000
const DAY_MS = 86_400_000

/**
 * Let's Encrypt allows a name 5 failed validations an hour, and forgives one a day of a long run of them.
 * It allows an account 300 orders in 3 hours. These waits keep 50 failing names within all three.
 */
const WAIT_MINUTES = [5, 15, 45, 120, 240, 480, 960, 1440]
/** An attempt that placed no order does not count towards any rate limit, so it is retried soon. */
const FIRST_SHORT_WAIT_MS = 5000
const LONGEST_SHORT_WAIT_MS = 15 * MINUTE_MS
/** One name may get 5 certificates a week. */
const WAIT_AFTER_CLOCK_FAULT_MS = 2 * DAY_MS
const LONGEST_WAIT_MS = 7 * DAY_MS
const MAX_DETAIL_LENGTH = 500

const CAUSES = {
  dns: [
    'DNS',
    "Point the name's A and AAAA records at this server, and let any CAA record allow the authority.",
  ],
  'port-80': [
    'port 80',
    "Port 80 of every address of the name must reach this server's httpPort: look at host, the firewall and the A and AAAA records.",
  ],
  'rate-limit': ['a rate limit', 'Wait: trying sooner does not help.'],
  refused: ['a refusal', 'Correct tls.acme as the authority says.'],
  authority: [
    'the way to the authority',
    "Look at this machine's network, tls.acme.directory and tls.acme.ca.",
  ],
  storage: ['storage', 'Mend that, or point XDG_DATA_HOME at a folder that this user can write.'],
  clock: ['the clock', "Set this machine's time."],
  interrupted: ['an interruption', 'If Rouse keeps stopping, its log says why.'],
} as const

export type Cause = keyof typeof CAUSES

const count = v.pipe(v.number(), v.integer(), v.minValue(0))

const failureSchema = v.object({
  cause: v.picklist(Object.keys(CAUSES) as Cause[]),
  detail: v.string(),
  /** Since the last success: the attempts that failed, and the orders among them. */
  attempts: count,
  orders: count,
  retryAt: v.pipe(count, v.maxValue(8e15)),
})

/** Why a name has no fresh certificate, and when to try again. It is stored, so that it outlasts a restart. */
export type OrderFailure = v.InferOutput<typeof failureSchema>

export interface OrderErrorOptions {
  /** How long the authority asked us to wait before retrying. */
  retryAfterMs?: number
  /** Whether the authority has said no, so that the same request or order cannot succeed later. */
  isFinal?: boolean
}

export class OrderError extends Error {
  readonly retryAfterMs: number
  readonly isFinal: boolean

  constructor(
    readonly likelyCause: Cause,
    detail: string,
    { retryAfterMs = 0, isFinal = false }: OrderErrorOptions = {},
  ) {
    super(detail.replace(/\s+/g, ' ').slice(0, MAX_DETAIL_LENGTH))
    this.retryAfterMs = retryAfterMs
    this.isFinal = isFinal
  }
}

export function isFinal(error: unknown): boolean {
  return error instanceof OrderError && error.isFinal
}

/** How far an attempt got before it failed. */
export interface Progress {
  hasOrdered?: boolean
  /** Whether its order is stored, so that the next attempt needs no new one. */
  canResume?: boolean
}

export function parseFailure(text: string | undefined): OrderFailure | undefined {
  const failure = parseJson(failureSchema, text)
  return failure && !isFromWrongClock(failure) ? failure : undefined
}

/** Rouse never waits over a week, so a longer wait was set while the clock was ahead. */
export function isFromWrongClock({ retryAt }: OrderFailure): boolean {
  // The extra minute lets the longest true wait survive a small correction of the clock.
  return retryAt - Date.now() > LONGEST_WAIT_MS + MINUTE_MS
}

export function failureAfter(
  last: OrderFailure | undefined,
  error: OrderError,
  { hasOrdered = false, canResume = false }: Progress = {},
): OrderFailure {
  const { likelyCause: cause, message: detail, retryAfterMs } = error
  const attempts = (last?.attempts ?? 0) + 1
  const orders = (last?.orders ?? 0) + (hasOrdered ? 1 : 0)
  const wait = Math.max(
    waitFor(cause, attempts, orders, hasOrdered && !canResume),
    Math.min(retryAfterMs, LONGEST_WAIT_MS),
  )
  return { cause, detail, attempts, orders, retryAt: Date.now() + Math.ceil(wait) }
}

function waitFor(cause: Cause, attempts: number, orders: number, hasLostOrder: boolean): number {
  const long = (step: number): number =>
    (WAIT_MINUTES[Math.min(step, WAIT_MINUTES.length) - 1] as number) * MINUTE_MS
  if (cause === 'clock') return WAIT_AFTER_CLOCK_FAULT_MS
  // One restart in the middle of an order is ordinary. A second may be a crash loop.
  if (cause === 'interrupted' && orders === 1) return 0
  if (hasLostOrder) return long(orders)
  if (cause === 'rate-limit' || cause === 'refused') return long(attempts)
  return Math.min(FIRST_SHORT_WAIT_MS * 2 ** (attempts - 1), LONGEST_SHORT_WAIT_MS)
}

/** Describes a failure for the log and for `rouse check`. The user can remove `file` to retry at once. */
export function describeFailure(
  domain: string,
  { cause, detail, retryAt }: OrderFailure,
  file: string,
): { cause: string; fix: string } {
  const [name, fix] = CAUSES[cause]
  const sooner = cause === 'rate-limit' || cause === 'storage' ? '' : `, or once you remove ${file}`
  return {
    cause: `Cannot get a certificate for ${domain}. The likely cause is ${name}: ${detail.replace(/\.$/, '')}.`,
    fix: `${fix} The next try is at ${utcTime(retryAt)}${sooner}.`,
  }
}

export function utcTime(time: number): string {
  return `${new Date(time).toISOString().slice(0, 19)}Z`
}
