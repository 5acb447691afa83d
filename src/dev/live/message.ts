/** What the server tells an open page. */
export type LiveMessage =
  /** `isSave` is true if the page's own code changed while no program was running, so this cannot be a reload loop. */
  | { reload: string; isSave: boolean }
  /** A file has changed, which the page may have loaded. `asset` is the path of its URL, or only the last segment. */
  | { asset: string; changedAt: number }
