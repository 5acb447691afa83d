import type { Stats } from 'node:fs'
import { basename } from 'node:path'
import { errorCode } from '../failure.js'
import { isSameVersion, isSettled } from './file-version.js'
import { FileReplaced } from './replaced.js'

interface Cached<T> {
  value: T
  stats: Stats
  settled: boolean
  weight: number
}

/**
 * Caches a value that is computed from a file, until the file changes. When it is full, the oldest entry is evicted.
 */
export class FileCache<T> {
  readonly #entries = new Map<string, Cached<T>>()
  #weight = 0

  constructor(
    private readonly maxWeight: number,
    private readonly weigh: (value: T) => number = () => 1,
  ) {}

  get(path: string, stats: Stats, derive: (previous: T | undefined) => T): T {
    const cached = this.#entries.get(path)
    if (cached?.settled && isSameVersion(cached.stats, stats)) return cached.value

    const settled = isSettled(stats)
    let value: T
    try {
      value = derive(cached?.value)
    } catch (error) {
      throw errorCode(error) === 'ENOENT' ? new FileReplaced(basename(path)) : error
    }
    this.#store(path, { value, stats, settled })
    return value
  }

  /** Updates an entry's weight. Call it when the value has grown after it was cached. */
  reweigh(path: string): void {
    const cached = this.#entries.get(path)
    if (cached) this.#store(path, cached)
  }

  forget(path: string): void {
    this.#weight -= this.#entries.get(path)?.weight ?? 0
    this.#entries.delete(path)
  }

  #store(path: string, cached: Omit<Cached<T>, 'weight'>): void {
    const weight = this.weigh(cached.value)
    this.forget(path)
    for (const oldest of this.#entries.keys()) {
      if (this.#weight + weight <= this.maxWeight) break
      this.forget(oldest)
    }
    this.#entries.set(path, { ...cached, weight })
    this.#weight += weight
  }
}
