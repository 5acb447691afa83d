import type { RequestContext } from '../../context.js'
import type { Journal } from '../../control/journal.js'
import { Latency } from '../../control/latency.js'
import { Ring } from '../../control/ring.js'
import type { Events } from '../../events.js'
import { type Archive, Recording } from './recording.js'

const MAX_RECORDINGS = 100
const MAX_STARTS = 200

/** The latest requests, in memory. */
export class Inspector implements Archive {
  readonly latency = new Latency()
  /** When processes began to listen. */
  readonly starts = new Ring<{ name: string; at: number }>(MAX_STARTS)
  readonly #recordings = new Ring<Recording>(MAX_RECORDINGS)
  #lastId = 0

  constructor(
    events: Events,
    readonly journal: Journal,
  ) {
    events.on('start', ({ name }) => this.starts.add({ name, at: performance.now() }))
  }

  readonly record = (context: RequestContext): Recording => new Recording(context, this)

  /** The oldest first. */
  get recordings(): Recording[] {
    return this.#recordings.all
  }

  add(recording: Recording): void {
    recording.id = ++this.#lastId
    this.#recordings.add(recording)
  }

  noteEnd({ began, endedAt = began }: Recording): void {
    this.latency.record(endedAt - began)
  }
}
