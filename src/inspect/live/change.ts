/** A file that is newer than a page. */
export interface Change {
  path: string
  at: number
  /** The page's own code, something that its program may have read, or something that the browser may have loaded. */
  role: 'source' | 'template' | { asset: string }
}
