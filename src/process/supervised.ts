import type { Backoff } from './backoff.js'
import type { Instance } from './instance.js'

/** Anything that keeps processes under one name, as `rouse ps` and the dashboard see it. */
export interface Supervised {
  readonly name: string
  readonly kind: 'script' | 'php' | 'service'
  readonly instances: ReadonlySet<Instance>
  readonly backoff: Backoff
  /** Replaces its processes without dropping a request. */
  restart(): Promise<void>
  /** Drains its processes. What starts on demand starts again at its next request. */
  stop(): Promise<void>
  /** Stops it for good. */
  close(): Promise<void>
}
