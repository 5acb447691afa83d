import type { Stats } from 'node:fs'
import { isSameVersion } from './file-version.js'
import { statNow } from './snapshot.js'

/** The file changed after it was looked up. Nothing has been run or sent yet, so the request can be retried. */
export class FileReplaced extends Error {
  constructor(name: string) {
    super(`${name} keeps changing.`)
  }
}

/** Throws FileReplaced if the file has changed. Call it after a failure that a save could have caused. */
export function assertUnchanged({ path, name, stats }: { path: string; name: string; stats: Stats }): void {
  if (!isSameVersion(stats, statNow(path))) throw new FileReplaced(name)
}
