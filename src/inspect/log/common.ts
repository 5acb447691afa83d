import type { RequestEvent } from '../../events.js'
import { cachedClock } from './format.js'

const clock = cachedClock(1000, (now) => {
  const [, day, month, year, time] = now.toUTCString().split(' ')
  return `${day}/${month}/${year}:${time} +0000`
})

/** The Common Log Format. Quotes and bytes that are not printable ASCII are escaped as nginx does it. */
export function commonLine({ client, method, url, httpVersion, status, bytes }: RequestEvent): string {
  const escaped = url.replace(
    /[^ -~]|["\\]/g,
    (byte) => `\\x${byte.charCodeAt(0).toString(16).padStart(2, '0')}`,
  )
  return `${client || '-'} - - [${clock()}] "${method} ${escaped} HTTP/${httpVersion}" ${status} ${bytes}`
}
