// The way in. It is all that a site with no .htaccess loads of this folder.
import type { RequestContext } from '../context.js'
import type { Reply } from '../http/reply.js'
import { HTACCESS } from '../routing/files.js'
import type { Entry } from '../routing/target.js'

let loading: Promise<typeof import('./visit.js')> | undefined

/** With no reply, the request goes on to the files, perhaps under another URL. */
export function applyHtaccess(context: RequestContext): Promise<Reply | undefined> | undefined {
  // After a local redirect, what was decided for the first URL must be replaced.
  if (!context.overrides && !meetsHtaccess(context)) return undefined
  loading ??= import('./visit.js')
  return loading.then(({ visit }) => visit(context))
}

/** A `fastcgi` rule answers before that step, but must not run a page that is guarded. `path` is the page's own. */
export async function guardRemotePage(context: RequestContext, path: string): Promise<void> {
  if (meetsHtaccess(context)) await (await import('./guard.js')).guardPage(context, path)
}

/** For files that an app may send for a URL which does not lead through their folders. */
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
  const { site, disk, overrides } = context
  if (site.config.htaccess === false) return true
  if (!overrides && !(entry.kind === 'folder' && site.files.hasHtaccess(disk, entry))) return true
  return (await import('./listed.js')).mayList(context, entry)
}

function meetsHtaccess(context: RequestContext): boolean {
  return context.site.config.htaccess !== false && context.lookUp().hasHtaccess
}
