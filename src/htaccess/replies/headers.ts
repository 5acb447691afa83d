import {
  endToEndHeaders,
  filterHeaders,
  forEachHeader,
  getHeader,
  type HeaderList,
  withoutHeaders,
} from '../../http/headers.js'
import { boundedExec, boundedReplace } from '../../text/bounded-regex.js'
import { compileCondition, compileString } from '../expr/expression.js'
import { expressionScope } from '../expressions.js'
import type { DirectiveReaders, HeaderEdit, Pass } from '../model.js'
import { hasVariable, variableOf } from '../request-values.js'
import { compilePattern } from '../syntax/pattern.js'
import { attempt, failing, UnsupportedDirective, wordsBeforeComment, wordsOf } from '../syntax/words.js'

const TOKEN = /^[\w!#$%&'*+.^`|~-]+$/
const VALUES_TAKEN: Record<string, number> = { unset: 0, echo: 0, edit: 2, 'edit*': 2 }

type Edit = HeaderEdit['apply']
type Text = (pass: Pass, headers: HeaderList) => string

export const HEADER_READERS: DirectiveReaders = {
  header(rest, { scope, source }) {
    const words = headerWords(rest)
    const table = /^(?:always|onsuccess)$/i.test(words[0] ?? '') ? words.shift() : undefined
    const edit = readEdit(words)
    scope.headerEdits ??= []
    scope.headerEdits.push({
      source,
      isAlways: table?.toLowerCase() === 'always',
      apply(headers, pass) {
        const edited = attempt(() => edit(headers, pass))
        return edited instanceof UnsupportedDirective ? headers : edited
      },
    })
  },
  requestheader(rest, { scope, source, warn }) {
    const words = headerWords(rest)
    const name = words[1]?.replace(/:$/, '').toLowerCase() ?? ''
    if (!TOKEN.test(name)) throw new UnsupportedDirective('It names no header.')
    if (endToEndHeaders([name, '']).length === 0) return warn(`Rouse sets ${name} itself. It is skipped.`)
    // Apache runs early edits before it reads any .htaccess. Only one that removes a header is safe to apply anyway.
    if (/^early$/i.test(words.slice(3).at(-1) ?? '')) return
    const edit = attempt(() => readEdit(words))
    if (edit instanceof UnsupportedDirective)
      warn(`${edit.message} The header is removed from every request.`)
    scope.requestEdits ??= []
    scope.requestEdits.push({
      source,
      isAlways: true,
      apply: forRequest(name, edit instanceof UnsupportedDirective ? failing(edit) : edit),
    })
  },
}

/** A value may hold a # between quotes. */
function headerWords(rest: string): string[] {
  return /["']/.test(rest) ? wordsOf(rest) : wordsBeforeComment(rest)
}

function readEdit([verb = '', spelling = '', ...words]: string[]): Edit {
  const action = verb.toLowerCase()
  const name = spelling.replace(/:$/, '')
  const count = VALUES_TAKEN[action] ?? 1
  const values = words.splice(0, count)
  if (values.length !== count) throw new UnsupportedDirective('It takes an action, a name and a value.')
  const applies = conditionOf(words[0])
  const edit = action === 'echo' ? echo(name) : editOf(action, name, values)
  return (headers, pass) => (applies(pass, headers) ? edit(headers, pass) : headers)
}

function conditionOf(word = 'early'): (pass: Pass, headers: HeaderList) => boolean {
  if (/^(?:early$|#)/i.test(word)) return () => true
  if (/^env=./i.test(word)) return (pass) => hasVariable(pass, word.slice('env='.length))
  if (!/^expr=/i.test(word)) throw new UnsupportedDirective('A value with spaces needs quotes.')
  const holds = compileCondition(word.slice('expr='.length))
  return (pass, headers) => holds(expressionScope(pass, headers))
}

/** An edit that cannot be evaluated removes the header, since it may be there to keep the visitor's value out. */
function forRequest(name: string, edit: Edit): Edit {
  const isLookalike = (other: string): boolean =>
    other !== name && other.replaceAll('_', '-') === name.replaceAll('_', '-') && other.includes('_')
  return (headers, pass) => {
    // A header that the config's rules have edited is left as it is.
    if (pass.context.request.vouchedHeaders.includes(name)) return headers
    // The visitor must not undo the edit by listing the header in Connection, or by sending X_User for X-User.
    const honest = filterHeaders(headers, (each) => each !== 'connection' && !isLookalike(each))
    const edited = attempt(() => edit(honest, pass))
    return edited instanceof UnsupportedDirective ? withoutHeaders(honest, name) : edited
  }
}

/** A value may hold a visitor's text, which must not end the line. */
export function withHeader(headers: HeaderList, name: string, value: string): HeaderList {
  return [...headers, name, value.replace(/[^\t -~\x80-\xff]/g, ' ')]
}

export function setHeader(headers: HeaderList, name: string, value: string): HeaderList {
  return withHeader(withoutHeaders(headers, name.toLowerCase()), name, value)
}

export function appendHeader(headers: HeaderList, name: string, value: string): HeaderList {
  const at = headers.findIndex((each, i) => i % 2 === 0 && each.toLowerCase() === name.toLowerCase())
  if (at === -1) return withHeader(headers, name, value)
  return withHeader(headers.toSpliced(at, 2), name, `${headers[at + 1]}, ${value}`)
}

export function mergeHeader(headers: HeaderList, name: string, value: string): HeaderList {
  const present = getHeader(headers, name.toLowerCase())?.split(',') ?? []
  return present.some((each) => each.trim() === value) ? headers : appendHeader(headers, name, value)
}

function editOf(action: string, name: string, [first = '', second = '']: string[]): Edit {
  if (!TOKEN.test(name)) throw new UnsupportedDirective('It names no header.')
  if (endToEndHeaders([name, '']).length === 0) throw new UnsupportedDirective(`Rouse sets ${name} itself.`)
  const using = (put: typeof setHeader): Edit => {
    const value = textOf(first)
    return (headers, pass) => put(headers, name, value(pass, headers))
  }
  switch (action) {
    case 'set':
      return using(setHeader)
    case 'add':
      return using(withHeader)
    case 'append':
      return using(appendHeader)
    case 'merge':
      return using(mergeHeader)
    case 'setifempty':
      return using((headers, _, value) =>
        getHeader(headers, name.toLowerCase()) === undefined ? withHeader(headers, name, value) : headers,
      )
    case 'unset':
      return (headers) => withoutHeaders(headers, name.toLowerCase())
    case 'edit':
    case 'edit*':
      return replacing(
        name,
        new RegExp(compilePattern(first), action === 'edit' ? 's' : 'gs'),
        textOf(second),
      )
    default:
      throw new UnsupportedDirective(`Rouse does not know the action ${action}.`)
  }
}

function replacing(name: string, regex: RegExp, template: Text): Edit {
  return (headers, pass) => {
    const replacement = template(pass, headers).replaceAll('$0', '$$&')
    let edited = withoutHeaders(headers, name.toLowerCase())
    forEachHeader(headers, (each, text) => {
      if (each.toLowerCase() === name.toLowerCase())
        edited = withHeader(edited, each, boundedReplace(regex, { text, replacement }))
    })
    return edited
  }
}

function echo(pattern: string): Edit {
  const regex = compilePattern(pattern, true)
  return (headers, { context }) => [
    ...headers,
    ...endToEndHeaders(context.request.headers, (name) => !boundedExec(regex, name)),
  ]
}

function textOf(word: string): Text {
  if (!/^expr=/i.test(word)) return (pass) => format(word, pass)
  const text = compileString(word.slice('expr='.length))
  return (pass, headers) => text(expressionScope(pass, headers))
}

function format(template: string, pass: Pass): string {
  const microseconds = (ms: number): number => Math.round(ms * 1000)
  const { began } = pass.context
  return template.replace(/%(?:\{([^}]*)\}[es]|[%tD])/g, (piece, name?: string) => {
    if (name !== undefined) return variableOf(pass, name) ?? '(null)'
    if (piece === '%t') return `t=${microseconds(performance.timeOrigin + began)}`
    return piece === '%D' ? `D=${microseconds(performance.now() - began)}` : '%'
  })
}
