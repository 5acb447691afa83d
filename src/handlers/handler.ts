import type { RequestContext, Site } from '../context.js'
import type { Failure } from '../failure.js'
import type { Reply } from '../http/reply.js'
import type { Entry, FileTarget, Via } from '../routing/target.js'

/** One kind of file, and how it answers. */
export interface Handler {
  /** Its name in `rouse routes`, `rouse explain` and the dashboard. */
  kind: string
  /**
   * Which files it handles. An extension, in lower case, makes them pages: they need no x bit, are never sent, and
   * answer as `name.ext`, `name.ext/more`, `name` and a folder's `index.ext`. A test picks among the other files.
   */
  takes: `.${string}` | ((file: Entry, site: Site, via?: Via) => boolean)
  /** The guards and rules have let the request through. To refuse it, throw a Failure. */
  serve(context: RequestContext, target: FileTarget): Reply | Promise<Reply>
  /** For `rouse check`: inspects all of this handler's files, without running any. */
  check?(files: Entry[], site: Site, examine: Examine): void
  /** For live reload: what else a file's answer was made from. */
  sourcesOf?(file: Entry, site: Site): string[]
}

/** Reports the Failure that `find` returns or throws, if any, as a problem of `subject`. */
export type Examine = (subject: string, find: () => Failure | undefined) => void
