import { basename, relative } from 'node:path'
import { walkRules } from '../../config/schema/rule-settings.js'
import type { Config } from '../../config/schema/schema.js'
import type { Destination, FileDestination, PathDestination, RequestContext } from '../../context.js'
import type { Reply } from '../../http/reply.js'
import { parseUrlPath } from '../../http/url-path.js'
import type { CompiledRule } from '../action.js'
import { type Reached, type Subject, subjectOf } from '../match.js'
import { checkedRules, regexCaptures } from '../state.js'
import { appPaths } from './app-paths.js'
import { type Hit, hits, hitsBeforeRule } from './hits.js'
import { Mounts } from './mounts.js'
import { pathBeforeDotDot, routeInProject, type Spelling, spellingsOf } from './spellings.js'

/**
 * A rule sees the URL as it is when the rule runs, but one file has many URLs. So once the
 * destination is known, the rules that protect (basicAuth, rateLimit, abort, and respond with an error) are
 * checked against the destination's other URLs too. Those are called its spellings.
 */
export class Protection {
  readonly #mounts: Mounts
  /** Every name that some `index` rule lists. */
  readonly #indexes: string[]

  constructor(
    private readonly rules: CompiledRule[],
    config: Config,
  ) {
    this.#mounts = new Mounts(config)
    this.#indexes = [...walkRules(config.rules)].flatMap(({ rule }) => rule.index ?? [])
  }

  protect(context: RequestContext, destination: Destination): Promise<Reply | undefined> {
    const found =
      'file' in destination
        ? this.#hitsForFile(context, destination)
        : this.#hitsForPath(context, destination)
    return firstRefusal(found, context)
  }

  protectOwnRoute(context: RequestContext): Promise<Reply | undefined> {
    return firstRefusal(hits(this.rules, subjectOf(context), context), context)
  }

  *#hitsForPath(context: RequestContext, { path, leadingTo }: PathDestination): Generator<Hit> {
    const asked = askedOf(context)
    const subjects = subjectsOf(
      [{ hostname: asked.hostname, path }],
      { asked: [asked, subjectOf(context)] },
      context,
    )
    if (leadingTo) yield* this.#hitsBeforeRule(subjects, context, leadingTo)
    else yield* this.#hitsAnywhere([...subjects, ...dotDotSubjects(context)], context)
  }

  *#hitsForFile(context: RequestContext, destination: FileDestination): Generator<Hit> {
    const asked = askedOf(context)
    const reached = reachedBy(asked, subjectOf(context), destination, context)
    const spellings = [destination, ...routeInProject(asked.path, destination, context)].flatMap((each) =>
      spellingsOf(each, this.#mounts.around(context, each), context, this.#indexes),
    )
    const subjects = subjectsOf(spellings, reached, context)
    const isSentAsItIs = destination.file.kind === 'static' && reached.isFile
    yield* this.#hitsAnywhere(isSentAsItIs ? subjects : [...subjects, ...dotDotSubjects(context)], context)

    // Under a stripped prefix, /manual/report is also /manual/report.php.
    const { strippedPrefix } = context.request
    if (strippedPrefix) {
      const prefix = parseUrlPath(strippedPrefix).path
      const own = subjects.filter(({ hostname, isImplied }) => hostname === asked.hostname && !isImplied)
      yield* this.#hitsBeforeRule(
        own.map((subject) => ({ ...subject, path: prefix + subject.path })),
        context,
      )
    }

    if (context.root !== undefined || destination.documentRoot.name === '' || !context.isFolderNamed()) return
    // A request to name.localhost is also a request for /name/, even if a `not` exempted its shorter path.
    const { root, name } = destination.documentRoot
    for (const prefix of context.site.files.projects.namesFor(context.disk, root, name)) {
      const unfolded = { ...asked, path: `/${prefix}${asked.path}` }
      for (const hit of hits(this.rules, unfolded, context)) if (!hit[0].namesHost) yield hit
    }
  }

  #hitsAnywhere(subjects: Subject[], context: RequestContext): Hit[] {
    const { hostname } = context.request
    return subjects.flatMap((subject) =>
      hits(this.rules, subject, context).filter(([rule]) => appliesTo(rule, subject, hostname)),
    )
  }

  #hitsBeforeRule(subjects: Subject[], context: RequestContext, goal?: object): Hit[] {
    return subjects
      .flatMap((subject) => hitsBeforeRule(this.rules, subject, context, goal))
      .filter(([rule]) => rule.namesPath)
  }
}

/** The request as the client sent it. Rules may have edited it since, and must check this form too. */
function askedOf(context: RequestContext): Subject {
  const { hostname, sent, mountDepth } = context.request
  const { path, search } = parseUrlPath(sent.target)
  return { hostname, path: mountDepth ? context.sitePath : path, search, headers: sent.headers }
}

/** Each spelling with the query that was sent, and with the one that a rewrite has made. */
function subjectsOf(spellings: Spelling[], reached: Reached, context: RequestContext): Subject[] {
  const asked = askedOf(context)
  const queries = [...new Set([asked.search, context.request.url.search])]
  return spellings.flatMap((spelling) =>
    queries.map((search) => ({ ...asked, ...spelling, search, reached })),
  )
}

/** A program gets the path as it was sent, and may route /admin/../x by how it starts. */
function dotDotSubjects(context: RequestContext): Subject[] {
  const { sent, mountDepth } = context.request
  const path = pathBeforeDotDot(parseUrlPath(sent.target).rawPath, mountDepth)
  return path ? [{ ...askedOf(context), path }] : []
}

export function markChecked(context: RequestContext, rule: CompiledRule): void {
  checkedRules.set(context, (checkedRules.get(context) ?? new Set()).add(rule))
}

/** A rule for /admin/** does not apply to /docs/admin/, although that can also be reached as docs.localhost/admin/. */
function appliesTo({ namesPath, namesHost }: CompiledRule, subject: Subject, askedHost: string): boolean {
  return (namesHost && subject.hostname !== askedHost) || (namesPath && !subject.isImplied)
}

function reachedBy(
  asked: Subject,
  now: Subject,
  { file, documentRoot, subpath = '' }: FileDestination,
  { site, disk }: RequestContext,
): Reached {
  const { kind, path, name, stats, root } = file
  // Many routers ignore letter case, as Express does.
  if (kind === 'app')
    return {
      asked: [asked, now],
      isFile: false,
      program: appPaths(disk, path, subpath).route,
      ignoresCase: true,
    }
  const spellings = [name.toUpperCase(), name.toLowerCase()]
  const ownNames = site.files.projects.namesFor(disk, documentRoot.path, relative(documentRoot.path, path))
  return {
    asked: [asked, now, ...ownNames.map((own) => ({ ...asked, path: `/${own}` }))],
    isFile: stats.isFile(),
    program: kind === 'static' || kind === 'folder' ? undefined : basename(path),
    ignoresCase:
      spellings[0] !== spellings[1] &&
      spellings.every((other) => disk.stat(`${root}/${other}`)?.ino === stats.ino),
  }
}

async function firstRefusal(found: Iterable<Hit>, context: RequestContext): Promise<Reply | undefined> {
  const own = regexCaptures.get(context)
  for (const [rule, captures] of [...found]) {
    if (checkedRules.get(context)?.has(rule)) continue
    markChecked(context, rule)
    regexCaptures.set(context, captures)
    for (const guard of rule.guards) {
      const refusal = await guard(context)
      if (refusal) return refusal
    }
  }
  regexCaptures.set(context, own)
  return undefined
}
