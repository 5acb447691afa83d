import { posix } from 'node:path'
import type { Match } from '../config/schema/match-settings.js'
import { placeholdersIn } from '../config/schema/placeholders.js'
import type { RequestContext } from '../context.js'
import { composed, folded } from '../disk/name-forms.js'
import { addressRanges, hostFits } from '../http/addresses.js'
import { forEachHeader, type HeaderList } from '../http/headers.js'
import { parseUrlPath } from '../http/url-path.js'
import { walk } from '../routing/locate.js'
import { boundedExec } from '../text/bounded-regex.js'
import { pathGlob } from './path-glob.js'
import { regexCaptures } from './state.js'
import { pathTemplate } from './text/url-template.js'

/** What a match looks at: the request as it is now, or another URL that leads to the same destination. */
export interface Subject {
  hostname: string
  path: string
  search: string
  headers: HeaderList
  /** Whether the host is a `name.localhost` that nobody asked for, but that would lead to the same file. */
  isImplied?: boolean
  /** Present only when this is another URL of the destination. */
  reached?: Reached
}

/** What is known about a request once its destination has been found. */
export interface Reached {
  /**
   * The request as sent, as rewritten, and with the file's own name. A `not` that matches any of them exempts the
   * request.
   */
  asked: Subject[]
  isFile?: boolean
  /** The file's own name, if it is a program. */
  program?: string
  /** Whether the disk that it is on ignores letter case. */
  ignoresCase?: boolean
}

export type Matcher = (subject: Subject, context: RequestContext) => boolean

export function subjectOf(context: RequestContext): Subject {
  const { hostname, url, headers } = context.request
  return { hostname, path: context.sitePath, search: url.search, headers }
}

export function pathGlobs(globs: readonly string[]): (path: string) => boolean {
  const tests = globs.map(pathGlob)
  return (path) => tests.some((fits) => fits(path))
}

/** Every criterion must hold. Within one, any item of a list will do. */
export function compileMatch({
  path,
  regex,
  host,
  method,
  header,
  query,
  client,
  file,
  not,
}: Match = {}): Matcher {
  const tests: Matcher[] = []
  if (method) {
    const methods = method.includes('GET') ? [...method, 'HEAD'] : method
    tests.push((_, { request }) => methods.includes(request.method))
  }
  if (host) {
    // A wildcard would fit the implied host of every folder.
    const exact = host.filter((pattern) => !pattern.includes('*'))
    tests.push(({ hostname, isImplied }) =>
      (isImplied ? exact : host).some((name) => hostFits(hostname, name)),
    )
  }
  if (path) tests.push(pathTest(path))
  if (regex) tests.push(regexTest(regex))
  if (header) tests.push(headersTest(header))
  for (const [name, wanted] of Object.entries(query ?? {})) {
    const fits = valuesTest(wanted)
    tests.push(({ search }) => fits(new URLSearchParams(search).getAll(name)))
  }
  if (client) {
    const fits = addressRanges(client)
    tests.push((_, { request }) => fits(request.client))
  }
  if (file !== undefined) tests.push(fileTest(file))
  for (const exception of not ?? []) tests.push(notTest(exception))
  return (subject, context) => tests.every((test) => test(subject, context))
}

function pathTest(globs: string[]): Matcher {
  const fits = pathGlobs(globs)
  const fitsComposed = pathGlobs(globs.map(composed))
  const fitsLowered = pathGlobs(globs.map((glob) => glob.toLowerCase()))
  const fitsFolded = pathGlobs(globs.map(folded))
  return ({ path, reached }) => {
    if (!reached) return fits(path)
    if (!reached.ignoresCase) return fitsComposed(composed(path))
    // Case folding turns ß into two letters, which `?` no longer matches.
    return fitsFolded(folded(path)) || fitsLowered(path.toLowerCase())
  }
}

function regexTest(regex: RegExp): Matcher {
  const caseless = new RegExp(regex, 'is')
  return ({ path, reached }, context) => {
    const captures = boundedExec(reached?.ignoresCase ? caseless : regex, path)
    if (captures) regexCaptures.set(context, captures)
    return captures !== null
  }
}

function notTest(exception: Match): Matcher {
  const fits = compileMatch(exception)
  // An exception for an ending, such as *.css, must not open a program to /users.php/x.css.
  const excepts = (asked: Subject, program: string | undefined, context: RequestContext): boolean => {
    if (!fits(asked, context)) return false
    if (program === undefined) return true
    const { dir, base } = posix.parse(asked.path)
    const fitsBeside = (name: string): boolean => fits({ ...asked, path: posix.join(dir, name) }, context)
    return fitsBeside(program) || !fitsBeside(`\0/${base}`)
  }
  return (subject, context) => {
    const captures = regexCaptures.get(context)
    const { reached } = subject
    const isExcepted =
      fits(subject, context) || reached?.asked.some((asked) => excepts(asked, reached.program, context))
    regexCaptures.set(context, captures)
    return !isExcepted
  }
}

function fileTest(file: boolean | string[]): Matcher {
  if (typeof file === 'boolean')
    return ({ path, reached }, context) =>
      (reached?.isFile ?? (!path.endsWith('/') && !!context.locate(path))) === file
  const tests = file.map((text): ((context: RequestContext) => unknown) => {
    const fill = pathTemplate(text)
    if (placeholdersIn(text).length > 0) return (context) => context.locate(parseUrlPath(fill(context)).path)
    // A path that is written out may be a hidden one, such as /.maintenance.
    return (context) =>
      walk(context.site.files, context.disk, context.topFolder(), parseUrlPath(fill(context)).segments).isEnd
  })
  return (_, context) => tests.some((exists) => exists(context))
}

/** For a request or a reply. */
export function headersTest(
  criteria: NonNullable<Match['header']>,
): (message: { headers: HeaderList }) => boolean {
  const tests = Object.entries(criteria).map(
    ([name, wanted]) => [name.toLowerCase(), valuesTest(wanted)] as const,
  )
  return ({ headers }) => tests.every(([name, fits]) => fits(headerValues(headers, name)))
}

function headerValues(headers: HeaderList, wanted: string): string[] {
  const values: string[] = []
  forEachHeader(headers, (name, value) => name.toLowerCase() === wanted && values.push(value))
  return values
}

function valuesTest(wanted: boolean | string[]): (values: string[]) => boolean {
  if (typeof wanted === 'boolean') return (values) => values.length > 0 === wanted
  const patterns = wanted.map((pattern) => pattern.split('*'))
  return (values) => values.some((value) => patterns.some((pieces) => fitsPieces(value, pieces)))
}

/** Whether `value` is the pieces with any text between them. Unlike a regex, this cannot backtrack. */
function fitsPieces(value: string, [first = '', ...rest]: string[]): boolean {
  const last = rest.pop()
  if (last === undefined) return value === first
  let at = first.length
  for (const piece of rest) {
    const found = value.indexOf(piece, at)
    if (found === -1) return false
    at = found + piece.length
  }
  return value.startsWith(first) && value.endsWith(last) && at <= value.length - last.length
}
