import { posix } from 'node:path'
import type { RequestContext } from '../../context.js'
import { displayPath } from '../../disk/paths.js'
import { Failure, type FailureDetails } from '../../failure.js'
import { adviceOnNearAppAbove } from '../../handlers/app/advice.js'
import type { Reply } from '../../http/reply.js'
import { baseOf, type Entry, type Target } from '../../routing/target.js'
import { adviceOnWithheld } from '../../routing/withheld.js'
import { nearest } from '../../text/nearest.js'
import { quoteForShell } from '../../text/shell.js'
import { failureReply } from './failure.js'
import { howToMarkAsScript } from './unmarked-script.js'

const MAX_NAMES_READ = 500
const MAX_SUGGESTIONS = 5
const MAX_LISTED = 20

type Miss = Extract<Target, { type: 'missing' | 'folder' }>
type Advice = FailureDetails & { cause?: string }

/** A 404 for the developer: with the names that were probably meant, or how to begin. */
export function notFoundReply(context: RequestContext, failure: Failure): Reply {
  const miss = missOf(context)
  if (!miss) return failureReply(failure, context, true)
  const { cause = failure.message, ...details } = adviseOn(context, miss)
  return failureReply(new Failure('not-found', cause, details), context, true)
}

export function adviseOn(context: RequestContext, miss: Miss): Advice {
  const onWithheld = miss.type === 'missing' && miss.hidden && adviceOnWithheld(miss.hidden)
  if (onWithheld) return onWithheld
  const advice = adviseOnFiles(context, miss)
  const asApp = adviceOnNearAppAbove(context.site, context.disk, miss.folder)
  return asApp ? { ...advice, fix: `${asApp} ${advice.fix ?? ''}`.trim() } : advice
}

function adviseOnFiles(context: RequestContext, miss: Miss): Advice {
  const { type, folder } = miss
  const { url, mountDepth } = context.request
  const { files } = context.site
  const base = baseOf(miss, mountDepth)
  const depth = folder.path.slice(base.folder.path.length).split('/').filter(Boolean).length
  const segments = url.segments.slice(0, base.depth + depth)
  const names = files.sampleNames(folder, MAX_NAMES_READ)
  const entriesOf = (list: string[]): Entry[] =>
    list.flatMap((name) => files.child(context.disk, folder, name) ?? [])
  const linksTo = (list: string[]): string[] => {
    const visible = entriesOf(list).filter(({ kind }) => kind !== 'hidden' && kind !== 'backend')
    return [...new Set(visible.map((entry) => posix.join('/', ...segments, urlName(entry))))]
  }

  if (type === 'folder') {
    const onIndex = entriesOf(files.namesWithStem(folder, 'index') ?? [])
      .map(adviceOnWithheld)
      .find(Boolean)
    if (onIndex) return onIndex
    const all = linksTo(names)
    const links = all.slice(0, MAX_LISTED)
    if (links.length === 0) return adviceForEmptyFolder(context, folder)
    const isCut = all.length > MAX_LISTED || names.length >= MAX_NAMES_READ
    const holds = isCut ? `It holds more than these ${links.length}:` : 'It holds:'
    const fix = `Add an \`index.html\`, an \`index.php\` or an index script, or start with \`--browse\`. ${holds}`
    return { cause: `${url.path === '/' ? 'The site' : url.path} has no index.`, fix, links }
  }
  const wanted = url.segments[segments.length] ?? ''
  const withStem = (stem: string): string[] => names.filter((name) => stemOf(name) === stem)
  const unmarked = entriesOf([wanted, ...withStem(wanted)])
    .map((entry) => adviceOnWithheld(entry) ?? howToMarkAsScript(files, entry))
    .find(Boolean)
  if (unmarked) return unmarked
  const near = linksTo(nearest(stemOf(wanted), new Set(names.map(stemOf))).flatMap(withStem))
  const links = near.filter((link) => link !== url.path).slice(0, MAX_SUGGESTIONS)
  return { fix: links.length > 0 ? 'Did you mean:' : undefined, links }
}

function adviceForEmptyFolder({ request: { url }, site }: RequestContext, folder: Entry): Advice {
  const root = displayPath(site.config.root)
  const file = posix.relative(site.config.root, posix.join(folder.path, 'hello.js'))
  return {
    cause:
      url.path === '/'
        ? 'Rouse is running, with nothing to serve yet.'
        : `${url.path} has nothing to serve yet.`,
    fix: `Drop in a page, a PHP file or an executable script, and it is a URL. This writes a first script, for \`${posix.join(url.path, 'hello')}\`:`,
    remedy: `rouse new ${quoteForShell(file)}${root === '.' ? '' : ` --root ${quoteForShell(root)}`}`,
  }
}

function missOf(context: RequestContext): Miss | undefined {
  // The 404 may come from a program, or from before the disk was read.
  if (context.answeredBy !== undefined || !context.disk) return undefined
  try {
    const { target } = context.lookUp()
    return target.type === 'missing' || target.type === 'folder' ? target : undefined
  } catch {
    return undefined
  }
}

function stemOf(name: string): string {
  return posix.parse(name).name
}

function urlName({ name, kind }: Entry): string {
  const { base, name: stem } = posix.parse(name)
  if (kind === 'folder') return `${base}/`
  return kind === 'executable' || kind === 'not-executable' ? stem : base
}
