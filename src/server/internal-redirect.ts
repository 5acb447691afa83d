import type { Stats } from 'node:fs'
import { mayFollowLink, RUNNING_AS_ROOT } from '../disk/ownership.js'
import { statNow } from '../disk/snapshot.js'
import { Failure } from '../failure.js'
import { filterHeaders, getHeader, withoutHeaders } from '../http/headers.js'
import type { Reply } from '../http/reply.js'
import type { SiteRequest } from '../http/request.js'
import { parseUrlPath } from '../http/url-path.js'
import type { DiskFile } from '../transport/static/content.js'

const DESCRIBES_THE_FILE = [
  'x-accel-redirect',
  'content-encoding',
  'content-range',
  'accept-ranges',
  'etag',
  'last-modified',
]

/** Turns a request into the GET that a local redirect asks for (RFC 3875, section 6.2.2). */
export function redirectLocally(request: SiteRequest, target: string): void {
  request.rewrite(target)
  if (request.method !== 'HEAD') request.method = 'GET'
  request.body?.dispose()
  request.body = undefined
  request.headers = withoutHeaders(request.headers, 'content-length', 'content-type')
}

/** The file that X-Accel-Redirect names. It may be hidden, but PHP source is still never sent. */
export function handedOverFile(target: string, documentRoot: string, askedBy: number | undefined): DiskFile {
  const name = parseUrlPath(target).path
  const path = documentRoot + name
  const stats = statNow(path)
  if (stats?.isFile() && !/\.php$/i.test(name) && mayFollowLink(path) && mayHave(stats, askedBy)) {
    return { path, name, stats }
  }
  throw new Failure('not-found', `X-Accel-Redirect names ${name}, which is not a file that can be sent.`)
}

/** Root must not read for one user's program what belongs to another and is private. */
function mayHave(stats: Stats, uid: number | undefined): boolean {
  return !RUNNING_AS_ROOT || !uid || stats.uid === uid || (stats.mode & 0o004) !== 0
}

/** The program's cookies, caching and download name go out with the file. */
export function withProgramHeaders(file: Reply, program: Reply): Reply {
  // PHP says text/html unless told otherwise, which is no statement about the file.
  const isDefaultType = /^text\/html;\s*charset=UTF-8$/.test(getHeader(program.headers, 'content-type') ?? '')
  const kept = withoutHeaders(
    program.headers,
    ...DESCRIBES_THE_FILE,
    ...(isDefaultType ? ['content-type'] : []),
  )
  const own = filterHeaders(file.headers, (name) => name === 'vary' || getHeader(kept, name) === undefined)
  return { ...file, headers: [...own, ...kept] }
}
