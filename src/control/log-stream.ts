import { Readable } from 'node:stream'
import type { Journal } from './journal.js'
import { matchesName } from './names.js'
import type { LogEntry } from './reports.js'

/** A follower that falls this far behind is cut off. */
const MAX_UNREAD_BYTES = 4 * 1024 * 1024

/** The journal's entries, one JSON object a line. With `follow`, they keep coming until the server closes. */
export function logStream(
  journal: Journal,
  closing: AbortSignal,
  name: string | undefined,
  follow: boolean,
): Readable {
  const body = new Readable({ read() {} }).on('error', () => {})
  let backlog = Number.POSITIVE_INFINITY
  const write = (entry: LogEntry): void => {
    if (body.readableLength > MAX_UNREAD_BYTES + backlog) body.destroy(new Error('the reader fell behind'))
    else if (name === undefined || (entry.name && matchesName(entry.name, name)))
      body.push(`${JSON.stringify(entry)}\n`)
  }
  const leave = (): void => {
    journal.followers.delete(write)
    closing.removeEventListener('abort', end)
  }
  const end = (): void => {
    leave()
    body.push(null)
  }
  for (const entry of journal.after(0)) write(entry)
  backlog = body.readableLength
  if (follow && !closing.aborted) {
    journal.followers.add(write)
    closing.addEventListener('abort', end)
    body.once('close', leave)
  } else end()
  return body
}
