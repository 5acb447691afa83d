import parseRange from 'range-parser'
import { parseHttpDate } from '../../http/date.js'
import type { SiteRequest } from '../../http/request.js'

export interface Validators {
  etag: string
  lastModified: string
}

/**
 * Evaluates a conditional request (RFC 9110, section 13.2.2). Returns the status to send instead of the file, if any.
 */
export function conditionalStatus(
  request: SiteRequest,
  { etag, lastModified }: Validators,
): 304 | 412 | undefined {
  const lists = (tags: string): boolean => tags.split(',').some((tag) => ['*', etag].includes(tag.trim()))
  const age = (name: string): number => {
    const date = request.header(name)
    return date === undefined ? Number.NaN : parseHttpDate(date) - Date.parse(lastModified)
  }
  const mustMatch = request.header('if-match')
  if (mustMatch === undefined ? age('if-unmodified-since') < 0 : !lists(mustMatch)) return 412
  const known = request.header('if-none-match')
  const isCurrent = known === undefined ? age('if-modified-since') >= 0 : lists(known.replaceAll('W/', ''))
  return isCurrent ? 304 : undefined
}

/** The byte range to send. A request for several separate ranges gets the whole file, which RFC 9110 allows. */
export function wantedRange(
  request: SiteRequest,
  size: number,
  { etag, lastModified }: Validators,
): { start: number; end: number } | 'unsatisfiable' | undefined {
  const header = request.header('range')
  if (!header || !/^bytes=\s*\d*-\d*(?:\s*,\s*\d*-\d*)*$/.test(header)) return undefined
  const condition = request.header('if-range')
  if (condition !== undefined && condition !== etag && condition !== lastModified) return undefined
  // A suffix longer than the file means all of it.
  const clamped = header.replace(/(?<=[=,\s])-(\d+)/g, (_, count) => `-${Math.min(Number(count), size)}`)
  const ranges = parseRange(size, clamped, { combine: true })
  if (ranges === -1) return 'unsatisfiable'
  return ranges !== -2 && ranges.length === 1 ? ranges[0] : undefined
}
