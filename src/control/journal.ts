import type { Events } from '../events.js'
import { plainText } from '../text/plain-text.js'
import type { LogEntry } from './reports.js'
import { Ring } from './ring.js'

const MAX_ENTRIES = 1000
const MAX_TEXT_LENGTH = 4096

/** The latest output, starts and stops of every process, whatever the log format. */
export class Journal {
  readonly followers = new Set<(entry: LogEntry) => void>()
  readonly #entries = new Ring<{ at: number; entry: LogEntry }>(MAX_ENTRIES)
  #lastId = 0

  constructor(events: Events) {
    events
      .on('output', ({ name, stream, line }) => this.#add(name, stream, line))
      .on('start', ({ name, pid, port }) =>
        this.#add(name, 'start', port ? `pid ${pid}, port ${port}` : `pid ${pid}`),
      )
      .on('stop', ({ name, pid, reason, crashed }) =>
        this.#add(name, crashed ? 'crash' : 'stop', `pid ${pid}, ${reason}`),
      )
      .on(
        'failure',
        ({ failure: { status, details, message } }) =>
          status >= 500 && this.#add(details.script, 'error', message),
      )
      .on('notice', ({ level, message }) => this.#add(undefined, level, message))
  }

  after(id: number): LogEntry[] {
    return this.#entries.all.flatMap(({ entry }) => (entry.id > id ? entry : []))
  }

  /** The times are those of `performance.now()`. */
  between(from: number, to: number): LogEntry[] {
    return this.#entries.all.flatMap(({ at, entry }) => (at >= from && at <= to ? entry : []))
  }

  #add(name: string | undefined, event: LogEntry['event'], text: string): void {
    const time = new Date().toISOString()
    const entry = { id: ++this.#lastId, time, name, event, text: plainText(text.slice(0, MAX_TEXT_LENGTH)) }
    this.#entries.add({ at: performance.now(), entry })
    for (const follower of this.followers) follower(entry)
  }
}
