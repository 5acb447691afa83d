import type { Match } from '../config/match-settings.js'
import { picomatch } from '../disk/glob.js'
import { addressRanges, hostFits } from '../http/addresses.js'
import { forEachHeader, type HeaderList } from '../http/headers.js'
import { parseUrlPath } from '../http/url-path.js'
import { urlTemplate } from './template.js'
import type { Visit } from './visit.js'

/** What a match looks at. It is the request as it stands, or another spelling of it. */
export interface Subject {
  hostname: string
  path: string
  search: string
  headers: HeaderList
  /** For another spelling: the request as it was made, which may be what a `not` lets through. */
  asked?: Subject
}

export type Matcher = (subject: Subject, visit: Visit) => boolean

export function subjectOf(visit: Visit): Subject {
  const { hostname, url, headers } = visit.request
  return { hostname, path: visit.sitePath, search: url.search, headers }
}

/** `*.php` fits in any folder. */
export function pathGlobs(globs: readonly string[]): (path: string) => boolean {
  // A leading name lets `/**/` stand for no folder at all.
  const patterns = globs.map((glob) => {
    return picomatch().makeRe(`site${glob[0] === '*' ? '/**/' : ''}${glob}`, { dot: true, flags: 's' })
  })
  return (path) => patterns.some((pattern) => pattern.test(`site${path}`))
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
    tests.push(({ hostname, asked = { hostname } }) =>
      // A wildcard would fit the made-up name.localhost spelling of every folder.
      host.some((pattern) => hostFits(pattern.includes('*') ? asked.hostname : hostname, pattern)),
    )
  }
  if (path) {
    const fits = pathGlobs(path)
    tests.push((subject) => fits(subject.path))
  }
  if (regex) {
    tests.push((subject, visit) => {
      const captures = regex.exec(subject.path)
      if (captures) visit.captures = captures
      return captures !== null
    })
  }
  for (const [name, wanted] of Object.entries(header ?? {})) {
    const fits = valuesTest(wanted)
    tests.push(({ headers }) => fits(headerValues(headers, name.toLowerCase())))
  }
  for (const [name, wanted] of Object.entries(query ?? {})) {
    const fits = valuesTest(wanted)
    tests.push(({ search }) => fits(new URLSearchParams(search).getAll(name)))
  }
  if (client) {
    const fits = addressRanges(client)
    tests.push((_, { request }) => fits(request.client))
  }
  if (file !== undefined) tests.push(fileTest(file))
  for (const excluded of not?.map((inner) => compileMatch(inner)) ?? []) {
    tests.push(
      (subject, visit) => !excluded(subject, visit) && !(subject.asked && excluded(subject.asked, visit)),
    )
  }
  return (subject, visit) => tests.every((test) => test(subject, visit))
}

function fileTest(file: boolean | string[]): Matcher {
  if (typeof file === 'boolean')
    return ({ path }, visit) => (!path.endsWith('/') && !!visit.locate(path)) === file
  const candidates = file.map(urlTemplate)
  return (_, visit) => candidates.some((candidate) => visit.locate(parseUrlPath(candidate(visit)).path))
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
