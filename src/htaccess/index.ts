// The interface of this folder: other folders import only this file. The rest loads when an .htaccess is first met.
import type { Config } from '../config/schema/schema.js'
import type { RequestContext } from '../context.js'
import type { Snapshot } from '../disk/snapshot.js'
import type { Reply } from '../http/reply.js'
import { HTACCESS } from '../routing/files.js'
import type { Entry } from '../routing/target.js'
import { type PendingChecks, pendingChecks, tracer } from './state.js'

let loading: Promise<typeof import('./apply.js')> | undefined

/**
 * Applies the .htaccess files. If there is no reply, the request goes on to be served, perhaps under a
 * rewritten URL.
 */
export function applyHtaccess(context: RequestContext): Promise<Reply | undefined> | undefined {
  // After a local redirect, what was decided for the first URL must be replaced.
  if (!htaccessOf(context) && !hasHtaccessOnPath(context)) return undefined
  loading ??= import('./apply.js')
  return loading.then(({ applyDirectives }) => applyDirectives(context))
}

/**
 * A `fastcgi` rule answers before .htaccess files are applied, so it checks access here. `path` is the page's
 * URL path.
 */
export async function guardRemotePage(context: RequestContext, path: string): Promise<void> {
  if (hasHtaccessOnPath(context)) await (await import('./guard.js')).guardPage(context, path)
}

/** Checks access to files that an app may send under a URL which does not name their folders. */
export function guardAppFiles(context: RequestContext, reached: Entry[]): Promise<void> | undefined {
  const guarded =
    context.site.config.htaccess === false ? [] : reached.filter((file) => isBelowHtaccess(context, file))
  return guarded.length > 0
    ? import('./guard.js').then(({ guardFiles }) => guardFiles(context, guarded))
    : undefined
}

function isBelowHtaccess({ disk }: RequestContext, { root, name }: Entry): boolean {
  const segments = name.split('/')
  return segments.some((_, depth) => disk.lstat([root, ...segments.slice(0, depth), HTACCESS].join('/')))
}

/** Whether a listing may name an entry. A folder can be guarded by a file of its own. */
export async function isListed(context: RequestContext, entry: Entry): Promise<boolean> {
  const { site, disk } = context
  if (site.config.htaccess === false) return true
  if (!htaccessOf(context) && !(entry.kind === 'folder' && site.files.hasHtaccess(disk, entry))) return true
  return (await import('./listed.js')).mayList(context, entry)
}

/** The checks that remain after `applyHtaccess`. Undefined if no .htaccess file applies to the request. */
export function htaccessOf(context: RequestContext): PendingChecks | undefined {
  return pendingChecks.get(context)
}

/** Whether a file may be sent in place of another, or as a part of another page. */
export function mayShow(context: RequestContext, file: Entry): true | Promise<boolean> {
  return htaccessOf(context)?.mayShow(file) ?? true
}

/** For `rouse explain`: calls `onLine` with each directive that the request meets. Undefined turns that off. */
export function traceHtaccess(context: RequestContext, onLine: ((line: string) => void) | undefined): void {
  tracer.set(context, onLine)
}

/** For `rouse check`: describes what is wrong in one .htaccess file. */
export async function checkHtaccess(file: Entry, disk: Snapshot, config: Config): Promise<string[]> {
  return (await import('./check.js')).faultsIn(file, disk, config)
}

function hasHtaccessOnPath(context: RequestContext): boolean {
  return context.site.config.htaccess !== false && context.lookUp().hasHtaccess
}
