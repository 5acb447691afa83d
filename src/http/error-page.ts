import { withoutHeaders } from './headers.js'
import type { Reply } from './reply.js'

/** The request headers that could turn a whole page into a 206, a 304 or a 412. */
export const CONDITIONAL_HEADERS = [
  'range',
  'if-range',
  'if-match',
  'if-none-match',
  'if-modified-since',
  'if-unmodified-since',
]

/** Gives a page the status of an error. Its validators describe its own URL, not the one that failed, so they go. */
export function asErrorPage(page: Reply, status: number): Reply {
  return { ...page, status, headers: withoutHeaders(page.headers, 'etag', 'last-modified', 'accept-ranges') }
}
