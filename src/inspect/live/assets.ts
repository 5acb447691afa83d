import { statNow } from '../../disk/snapshot.js'
import type { Entry } from '../../routing/target.js'

const MAX_ASSETS = 2000

export interface AssetChange {
  /** The path that browsers asked for, still encoded. */
  url: string
  at: number
}

/** The static files that browsers have loaded. Each page knows for itself which of them it uses. */
export class Assets {
  readonly #byUrl = new Map<string, { path: string; changedAt: number }>()

  get existingPaths(): string[] {
    return [...this.#byUrl.values()].map(({ path }) => path).filter((path) => statNow(path))
  }

  /** Says whether the file is new to it. */
  note(url: string, { path, stats }: Entry): boolean {
    if (this.#byUrl.get(url)?.path === path) return false
    const [oldest = ''] = this.#byUrl.keys()
    if (this.#byUrl.size === MAX_ASSETS) this.#byUrl.delete(oldest)
    this.#byUrl.set(url, { path, changedAt: stats.ctimeMs })
    return true
  }

  /** Those that changed after `time`, or else, since the last call. */
  changes(time?: number): AssetChange[] {
    return [...this.#byUrl].flatMap(([url, asset]) => {
      const at = statNow(asset.path)?.ctimeMs ?? asset.changedAt
      const isNews = time === undefined ? at !== asset.changedAt : at > time
      if (time === undefined) asset.changedAt = at
      return isNews ? { url, at } : []
    })
  }
}
