import type { Snapshot } from '../disk/snapshot.js'
import type { Files } from './files.js'
import { type Lookup, type Resolution, resolve } from './resolve.js'

/** The fields that identify a lookup. `lookup` is built from them, and is read only if the result is not cached. */
export interface LookupKey extends Pick<Lookup, 'root' | 'indexes'> {
  request: { url: { path: string }; hostname: string; mountDepth: number }
  disk: Snapshot
  lookup: Lookup
}

/**
 * Caches the results of `resolve` for one batch of requests, which all see the same snapshot of the disk. It is
 * emptied for each new batch, so its size is bounded.
 */
export class SharedLookups {
  #disk: Snapshot | undefined
  #byPath = new Map<string, { lookup: Lookup; found: Resolution }>()

  constructor(private readonly files: Files) {}

  resolve(key: LookupKey): Resolution {
    const { disk } = key
    const { path } = key.request.url
    if (disk !== this.#disk) {
      this.#disk = disk
      this.#byPath = new Map()
    }
    const known = this.#byPath.get(path)
    if (known && isSamePlace(known.lookup, key)) return known.found
    const { lookup } = key
    const found = resolve(this.files, disk, lookup)
    if (!found.dependsOnRequest) this.#byPath.set(path, { lookup, found })
    return found
  }
}

function isSamePlace(known: Lookup, { request, root, indexes }: LookupKey): boolean {
  const isSameHost = known.hostname === request.hostname && known.mountDepth === request.mountDepth
  return isSameHost && known.root === root && known.indexes === indexes
}
