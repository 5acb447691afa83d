import * as v from 'valibot'
import { type Cause, OrderError, type OrderErrorOptions } from './order-failure.js'

const fields = { type: v.optional(v.string()), detail: v.optional(v.string()) }

/** An ACME error, called a problem document (RFC 8555, section 6.7). */
export const problemSchema = v.object({ ...fields, subproblems: v.nullish(v.array(v.object(fields))) })

type Problem = v.InferOutput<typeof problemSchema>

const CAUSE_OF_TYPE = new Map<string, Cause>([
  ['dns', 'dns'],
  ['caa', 'dns'],
  ['connection', 'port-80'],
  ['incorrectResponse', 'port-80'],
  ['rateLimited', 'rate-limit'],
  ['serverInternal', 'authority'],
  ['badNonce', 'authority'],
])

/** Some authorities report a failed DNS lookup as `connection` or `malformed`. */
const FAILED_LOOKUP = /NXDOMAIN|SERVFAIL|no such host|(?:not|error occurred while) resolv|no valid (?:IP|A) /i

export function typeOf({ type }: Problem): string {
  return String(type).replace('urn:ietf:params:acme:error:', '')
}

/** `otherwise` is the usual cause of a failure at this step, for problems that do not name one. */
export function errorOf(problem: Problem, otherwise: Cause, options?: OrderErrorOptions): OrderError {
  const detail = [problem, ...(problem.subproblems ?? [])].flatMap((each) => each.detail ?? []).join(': ')
  const cause = CAUSE_OF_TYPE.get(typeOf(problem)) ?? otherwise
  const isLookup = cause === 'port-80' && FAILED_LOOKUP.test(detail)
  return new OrderError(isLookup ? 'dns' : cause, detail || 'the authority gave no reason', options)
}
