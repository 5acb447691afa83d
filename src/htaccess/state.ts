// What this folder remembers about a request.
import { RequestLocal } from '../context.js'
import type { Reply } from '../http/reply.js'
import type { Resolution } from '../routing/resolve.js'
import type { Entry } from '../routing/target.js'

/** The .htaccess checks that must wait until the file, or the error, is known. */
export interface PendingChecks {
  /** Describes the line that answered with a redirect, if one did. */
  redirectedBy: string | undefined
  /** Throws if the file that the lookup found is protected, and drops the results that the directives rule out. */
  narrow(resolution: Resolution): Promise<Resolution>
  /** Whether a file may be shown as a part of another page. */
  mayShow(file: Entry): Promise<boolean>
  /** What ErrorDocument gives for a status: a reply, or the path of a page. */
  errorDocument(status: number): Reply | string | undefined
  /** Rewrites the request to that page. If there is no reply, the request goes on to the files. */
  turnTo(page: string, status: number): Promise<Reply | undefined>
}

/** Absent unless an .htaccess file applies to the request. */
export const pendingChecks = new RequestLocal<PendingChecks>()

/** For `rouse explain`: a function that is called with each directive that the request meets. */
export const tracer = new RequestLocal<(line: string) => void>()
