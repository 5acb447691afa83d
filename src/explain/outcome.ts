import type { RequestContext } from '../context.js'
import { handlerOf } from '../handlers/table.js'
import { splitRawPath } from '../http/url-path.js'
import { adviseOn } from '../pipeline/pages/not-found.js'
import { notExecutable } from '../process/diagnose.js'
import { walk } from '../routing/locate.js'
import type { FileTarget, Target, Via } from '../routing/target.js'
import { baseOf, tieFailure } from '../routing/target.js'
import { adviceOnWithheld } from '../routing/withheld.js'
import { commandOf } from './apps.js'

export interface Outcome {
  /** What answers: a kind of file or of rule, or `none`. */
  kind: string
  file?: string
  subpath?: string
  /** Given when it is known without running anything. */
  status?: number
  why: string
  fix?: string
}

const WHY: Record<Via, string> = {
  file: 'The path names this file.',
  index: 'The path names a folder, and this is its index.',
  'leading-part': 'It is the longest leading part of the path that names a program.',
  'front-controller': 'No file has this path, and this is the nearest index program above it.',
  extension: 'No file has this path, but one does with its extension added.',
  backend: 'It is the backend of a folder on the way.',
  markdown: 'Nothing else has this path, so this Markdown file is rendered.',
  module: 'No file has this path, and this is the source of that module.',
  spa: 'Nothing else has this path, spa is on, and this is the nearest index.html.',
  app: 'It lies in a folder that is one program.',
  host: 'The host name names this script.',
}

/** Describes what would answer a request, once its path has been resolved. */
export function outcomeOf(context: RequestContext, target: Target): Outcome {
  const { path } = context.request.url
  switch (target.type) {
    case 'file':
      return withPassedOver(context, target, fileOutcome(context, target))
    case 'add-slash':
      return {
        kind: 'redirect',
        status: 308,
        why: `The path names a folder with an index, so it is sent on to ${path}/`,
      }
    case 'folder':
      return context.browse
        ? { kind: 'listing', why: 'The path names a folder with no index, and browse is on.' }
        : { kind: 'none', status: 404, why: 'The path names a folder with no index. --browse would list it.' }
    case 'tie':
      throw tieFailure(target.files, path)
    case 'missing': {
      const { cause, fix, remedy, links = [] } = adviseOn(context, target)
      const hidden = target.hidden && `${target.hidden.name} is hidden, so it is never sent or run.`
      const why = cause ?? hidden ?? 'No file has this path, and there is no index program above it.'
      return { kind: 'none', status: 404, why, fix: fix && `${fix} ${remedy ?? links.join(', ')}`.trim() }
    }
  }
}

/** `/chat` goes to the front controller if chat.js may not run, which would puzzle its author. */
function withPassedOver(
  { site: { files }, disk, request }: RequestContext,
  target: FileTarget,
  outcome: Outcome,
): Outcome {
  if (target.via !== 'front-controller' && target.via !== 'index') return outcome
  const base = baseOf(target, request.mountDepth)
  const segments = request.url.segments.slice(base.depth)
  const { entry: folder, depth } = walk(files, disk, base.folder, segments)
  if (folder.kind !== 'folder') return outcome
  const advice = [...segments.slice(depth, depth + 1), 'index']
    .flatMap((stem) => files.namesWithStem(folder, stem) ?? [])
    .flatMap((name) => files.child(disk, folder, name) ?? [])
    .map(adviceOnWithheld)
    .find(Boolean)
  return advice ? { ...outcome, why: `${outcome.why} ${advice.cause}`, fix: advice.fix } : outcome
}

function fileOutcome(
  { site, request: { url, method } }: RequestContext,
  { file, via, depth }: FileTarget,
): Outcome {
  const subpath = splitRawPath(url, depth)[1].replace(/^\/$/, '') || undefined
  const isByStem = via === 'leading-part' && !subpath
  const why = isByStem ? 'The path names this program, whose extension may be left out.' : WHY[via]
  const found = { kind: handlerOf(file, site, via).kind, file: file.name, subpath, why }
  if (file.kind === 'app') {
    const command = commandOf(site, file)
    return {
      ...found,
      file: `${file.name || '.'}/`,
      why: command ? `${why} It is started with: ${command}` : why,
    }
  }
  if (file.kind === 'static' && method !== 'GET' && method !== 'HEAD')
    return { ...found, status: 405, why: `${why} It is static, so it takes only GET and HEAD.` }
  if (file.kind !== 'not-executable') return found
  const { status, message, details } = notExecutable(file.name, file.path)
  return { ...found, status, why: message, fix: details.remedy }
}
