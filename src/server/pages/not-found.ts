import { posix } from 'node:path'
import { displayPath } from '../../config/load.js'
import { Failure, quoteForShell } from '../../failure.js'
import type { Reply } from '../../http/reply.js'
import { nearest } from '../../nearest.js'
import type { Entry, Target } from '../../routing/target.js'
import type { Visit } from '../../rules/visit.js'
import { failureReply } from './failure.js'

const MAX_NAMES_READ = 500
const MAX_SUGGESTIONS = 5
const MAX_LISTED = 20

type Miss = Extract<Target, { type: 'missing' | 'folder' }>

/** A 404 for the developer: with the names that were probably meant, or how to begin. */
export function notFoundReply(visit: Visit, failure: Failure): Reply {
  const { request } = visit
  const target = missOf(visit)
  if (!target) return failureReply(failure, request, true)
  const path = request.url.path
  const depth = target.folder.path.slice(target.site.path.length).split('/').filter(Boolean).length
  const segments = request.url.segments.slice(0, request.mountDepth + depth)
  const urlOf = (entry: Entry): string => posix.join('/', ...segments, urlName(entry))
  const names = visit.site.files.sampleNames(target.folder, MAX_NAMES_READ)
  const visible = (list: string[]): Entry[] =>
    list
      .flatMap((name) => visit.site.files.child(visit.disk, target.folder, name) ?? [])
      .filter(({ kind }) => kind !== 'hidden' && kind !== 'backend')
  const explain = (cause: string, fix: string | undefined, links: Entry[], remedy?: string): Reply =>
    failureReply(new Failure('not-found', cause, { fix, remedy, links: links.map(urlOf) }), request, true)

  if (target.type === 'missing') {
    const wanted = request.url.segments[segments.length] ?? ''
    const stems = nearest(posix.parse(wanted).name, new Set(names.map((name) => posix.parse(name).name)))
    const near = visible(stems.flatMap((stem) => names.filter((name) => posix.parse(name).name === stem)))
    const others = near.filter(
      (entry) => urlOf(entry).replace(/\/$/, '') !== path.replace(/\/$/, '') || path.endsWith('/'),
    )
    return explain(
      failure.message,
      others.length > 0 ? 'Did you mean:' : undefined,
      others.slice(0, MAX_SUGGESTIONS),
    )
  }
  const entries = visible(names)
  if (entries.length > 0) {
    const fix =
      'Add an index.html, an index.php or an index script, or start with --browse. This folder holds:'
    return explain(`${path} has no index.`, fix, entries.slice(0, MAX_LISTED))
  }
  const first = quoteForShell(posix.join(displayPath(target.folder.path), 'hello.js'))
  const fix =
    'Drop in a page, a PHP file or an executable script, and it is a URL. This writes a first script, for /hello:'
  return explain(
    `${path === '/' ? 'Rouse is running, but its folder' : path} has nothing to serve yet.`,
    fix.replace('/hello', posix.join(path, 'hello')),
    [],
    `rouse new ${first}`,
  )
}

function missOf(visit: Visit): Miss | undefined {
  // The 404 may be a program's doing, or come before any look at the disk.
  if (visit.request.handler !== undefined || !visit.disk) return undefined
  try {
    const { target } = visit.lookUp()
    return target.type === 'missing' || target.type === 'folder' ? target : undefined
  } catch {
    return undefined
  }
}

function urlName({ name, kind }: Entry): string {
  const { base, name: stem } = posix.parse(name)
  if (kind === 'folder') return `${base}/`
  return kind === 'executable' || kind === 'not-executable' ? stem : base
}
