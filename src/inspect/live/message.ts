/** What the server tells an open page. */
export type LiveMessage =
  /** `isSource` says that the page's own code changed, which no page does to itself. */
  | { reload: string; isSource: boolean }
  /** A static file changed, which the page may or may not use. */
  | { asset: string; changedAt: number; mayBeData: boolean }
