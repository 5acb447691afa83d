// Redirect and its relatives. Unlike RewriteRule, they see the whole path.
import { boundedExec } from '../../text/bounded-regex.js'
import { compileString } from '../expr/expression.js'
import { expressionScope } from '../expressions.js'
import {
  type Answer,
  type Captures,
  cite,
  type DirectiveContext,
  type DirectiveReaders,
  type Pass,
} from '../model.js'
import { undecidable } from '../refusals.js'
import { compilePattern } from '../syntax/pattern.js'
import { attempt, UnsupportedDirective, wordsBeforeComment } from '../syntax/words.js'
import { escapePath, isAbsoluteUrl, mayRedirectTo, siteUrl } from '../urls.js'
import { statusNamed } from './flags.js'

const USAGE = 'It takes a path, and a URL or a path that starts with a slash.'

/** Makes the function that gives a path's new URL, or undefined for a path that does not fit. */
type Mapping = (from: string, to: string) => (path: string, pass: Pass) => string | undefined

export const REDIRECT_READERS: DirectiveReaders = {
  redirect: (rest, setting) => read(rest, setting, byPrefix),
  redirectmatch: (rest, setting) => read(rest, setting, byPattern),
  redirectpermanent: (rest, setting) => read(`301 ${rest}`, setting, byPrefix),
  redirecttemp: (rest, setting) => read(`302 ${rest}`, setting, byPrefix),
}

/** The innermost .htaccess is tried first. */
export function redirect(pass: Pass): Answer | undefined {
  for (const answerTo of pass.scopes.toReversed().flatMap(({ redirects }) => redirects ?? [])) {
    const answer = answerTo(pass)
    if (answer) return answer
  }
  return undefined
}

function read(rest: string, { scope, source, warn }: DirectiveContext, mapping: Mapping): void {
  const words = wordsBeforeComment(rest)
  const named = statusNamed(words[0] ?? '')
  const status = named ?? 302
  const leadsOn = status >= 300 && status < 400
  const given = words.slice(named ? 1 : 0)
  // With no path, it is for every URL.
  const isForAll = given.length === (leadsOn ? 1 : 0)
  const [from, to = ''] = isForAll ? ['', ...given] : given
  if (from === undefined) throw new UnsupportedDirective(USAGE)
  const isFaulty = leadsOn && !/^[/$%]/.test(to) && !isAbsoluteUrl(to)
  if (isFaulty) warn(`${USAGE} The URLs that it covers are refused.`)
  const map = isForAll ? byExpression(to) : mapping(from, to)
  scope.redirects ??= []
  scope.redirects.push((pass) => {
    const target = map(pass.path, pass)
    if (target === undefined) return undefined
    if (isFaulty) throw undecidable(`${cite(source)}: ${USAGE}`)
    if (!leadsOn) return { status, source }
    const url = isAbsoluteUrl(target) ? target : siteUrl(pass) + target.replace(/^\/?/, '/')
    if (!mayRedirectTo(pass, url, source)) return undefined
    const location = pass.query && !url.includes('?') ? url.replace(/(?=#)|$/, () => `?${pass.query}`) : url
    return { status, location, source }
  })
}

/** With no path before it, the target is an expression, as in `https://%{HTTP_HOST}%{REQUEST_URI}`. */
function byExpression(to: string): ReturnType<Mapping> {
  const text = compileString(to)
  return (_, pass) => {
    const target = attempt(() => text(expressionScope(pass)))
    if (target instanceof UnsupportedDirective)
      throw undecidable(`A Redirect cannot be evaluated. ${target.message}`)
    return target
  }
}

function byPrefix(from: string, to: string): ReturnType<Mapping> {
  const prefix = from.replace(/\/+/g, '/')
  return (path) => {
    const rest = path.slice(prefix.length)
    const fits = path.startsWith(prefix) && (prefix.endsWith('/') || rest === '' || rest[0] === '/')
    return fits ? to + escapePath(rest) : undefined
  }
}

function byPattern(from: string, to: string): ReturnType<Mapping> {
  const regex = compilePattern(from)
  return (path) => {
    const groups = boundedExec(regex, path)
    if (!groups) return undefined
    // Only the path is escaped, not the host before it or the query and fragment after it.
    return withGroups(to, groups).replace(
      /^([a-z]+:\/\/[^/?#]*)?([^?#]*)/i,
      (_, origin = '', own) => origin + escapePath(own),
    )
  }
}

export function withGroups(template: string, groups: Captures['rule']): string {
  return template.replace(/\\(.)|\$(\d)/gs, (_, escaped, digit) => escaped ?? groups[Number(digit)] ?? '')
}
