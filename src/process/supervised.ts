import type { Backoff } from './lifecycle/backoff.js'
import type { Instance } from './lifecycle/instance.js'

// The interfaces between the supervisor and the things that it manages.

/** A named program and its processes, as `rouse ps` and the dashboard show it. */
export interface Supervised {
  readonly name: string
  readonly kind: string
  readonly instances: ReadonlySet<Instance>
  readonly backoff: Backoff
  /** Replaces its processes without dropping a request. */
  restart(): Promise<void>
  /** Drains its processes. What starts on demand starts again at its next request. */
  stop(): Promise<void>
  /** Stops it for good. */
  close(): Promise<void>
}

/** The processes of one kind, such as the scripts or the services. */
export interface Fleet {
  readonly members: Iterable<Supervised>
  /** The supervisor has a new config. */
  reconfigure?(): void
  /** Called once every member has been closed. */
  afterClose?(): Promise<void>
}
