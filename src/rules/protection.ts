import { basename, relative } from 'node:path'
import type { Config } from '../config/schema.js'
import type { Snapshot } from '../disk/snapshot.js'
import type { Reply } from '../http/reply.js'
import { parseUrlPath } from '../http/url-path.js'
import type { CompiledRule } from './compile.js'
import { type Reached, type Subject, subjectOf } from './match.js'
import { Mounts } from './mounts.js'
import { detourOf, type Spelling, spellingsOf } from './spellings.js'
import type { Destination, Visit } from './visit.js'

/** A rule that matches, and what its regex caught. */
type Hit = [rule: CompiledRule, captures: Visit['captures']]

/**
 * A rule sees the URL as it is when the rule's turn comes, but a file has many URLs. So once the
 * destination is known, the rules that protect (basicAuth, abort, and respond with an error) are
 * shown its other spellings too.
 */
export class Protection {
  readonly #mounts: Mounts

  constructor(
    private readonly rules: CompiledRule[],
    config: Config,
  ) {
    this.#mounts = new Mounts(config)
  }

  protect(visit: Visit, destination?: Destination): Promise<Reply | undefined> {
    return firstRefusal(this.#hits(visit, destination), visit)
  }

  admit(visit: Visit): Promise<Reply | undefined> {
    return firstRefusal(hits(this.rules, subjectOf(visit), visit), visit)
  }

  *#hits(visit: Visit, destination: Destination | undefined): Generator<Hit> {
    const { hostname, sent, mountDepth } = visit.request
    const now = subjectOf(visit)
    // Rules may have edited the request since, and must judge it as it came too.
    const { path, search, rawPath } = parseUrlPath(sent.target)
    const asked = { hostname, path: mountDepth ? now.path : path, search, headers: sent.headers }
    const reached: Reached = destination
      ? reachedBy(asked, now, destination, visit.disk)
      : { asked: [asked, now] }

    const spellings: Spelling[] = destination
      ? spellingsOf(destination, this.#mounts.around(visit, destination))
      : [{ hostname, path: now.path }]
    const subjects: Subject[] = spellings.flatMap((spelling) =>
      [...new Set([search, now.search])].map((query) => ({ ...asked, ...spelling, search: query, reached })),
    )
    // A program gets the path as it was sent, and may route /admin/../x by how it starts.
    const detour =
      destination?.file.kind === 'static' && reached.isFile ? undefined : detourOf(rawPath, mountDepth)
    if (detour) subjects.push({ ...asked, path: detour })
    for (const subject of subjects) {
      for (const hit of hits(this.rules, subject, visit))
        if (isConcerned(hit[0], subject, hostname)) yield hit
    }

    if (!destination || visit.root !== undefined || destination.site.name === '') return
    // Under name.localhost, a request is also one for /name/, whatever `not` made of its shorter path.
    const unfolded = {
      ...asked,
      path: `/${relative(destination.file.root, destination.site.path)}${asked.path}`,
    }
    for (const hit of hits(this.rules, unfolded, visit)) if (!hit[0].namesHost) yield hit
  }
}

export function markJudged(visit: Visit, rule: CompiledRule): void {
  visit.judgedBy = (visit.judgedBy ?? new Set()).add(rule)
}

/** A rule for /admin/** is not one for /docs/admin/, though that is docs.localhost/admin/ too. */
function isConcerned({ namesPath, namesHost }: CompiledRule, subject: Subject, askedHost: string): boolean {
  return (namesHost && subject.hostname !== askedHost) || (namesPath && !subject.isImplied)
}

function reachedBy(asked: Subject, now: Subject, { file, site }: Destination, disk: Snapshot): Reached {
  const { kind, path, name, stats, root } = file
  const spellings = [name.toUpperCase(), name.toLowerCase()]
  return {
    asked: [asked, now, { ...asked, path: `/${relative(site.path, path)}` }],
    isFile: stats.isFile(),
    program: kind === 'static' || kind === 'folder' ? undefined : basename(path),
    ignoresCase:
      spellings[0] !== spellings[1] &&
      spellings.every((other) => disk.stat(`${root}/${other}`)?.ino === stats.ino),
  }
}

async function firstRefusal(found: Iterable<Hit>, visit: Visit): Promise<Reply | undefined> {
  const { captures: own } = visit
  for (const [rule, captures] of [...found]) {
    if (visit.judgedBy?.has(rule)) continue
    markJudged(visit, rule)
    visit.captures = captures
    for (const guard of rule.guards) {
      const refusal = await guard(visit)
      if (refusal) return refusal
    }
  }
  visit.captures = own
  return undefined
}

/** The protecting rules that match. */
function* hits(list: CompiledRule[], subject: Subject, visit: Visit, onlyFirst = false): Generator<Hit> {
  const inherited = visit.captures
  for (const rule of list) {
    visit.captures = inherited
    if (!rule.matches(subject, visit)) continue
    if (rule.guards.length > 0) yield [rule, visit.captures]
    yield* hits(rule.rules, subject, visit)
    yield* hits(rule.first, subject, visit, true)
    if (onlyFirst) break
  }
  visit.captures = inherited
}
