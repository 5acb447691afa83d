import {
  endToEndHeaders,
  forEachHeader,
  getHeader,
  type HeaderList,
  withoutHeaders,
} from '../../http/headers.js'
import { boundedExec, boundedReplace } from '../../text/bounded-regex.js'
import type { HeaderEdit, Pass, Readers } from '../model.js'
import { hasVariable, variableOf } from '../request-values.js'
import { compilePattern } from '../syntax/pattern.js'
import { Unusable, wordsBeforeComment, wordsOf } from '../syntax/words.js'

const TOKEN = /^[\w!#$%&'*+.^`|~-]+$/
const VALUES_TAKEN: Record<string, number> = { unset: 0, echo: 0, edit: 2, 'edit*': 2 }

export const HEADER_READERS: Readers = {
  header(rest, { scope, source }) {
    // A value may hold a # between quotes.
    const words = /["']/.test(rest) ? wordsOf(rest) : wordsBeforeComment(rest)
    const table = /^(?:always|onsuccess)$/i.test(words[0] ?? '') ? words.shift() : undefined
    const action = words.shift()?.toLowerCase() ?? ''
    const name = words.shift()?.replace(/:$/, '') ?? ''
    const count = VALUES_TAKEN[action] ?? 1
    const values = words.splice(0, count)
    const [condition = 'early'] = words
    if (values.length !== count) throw new Unusable('It takes an action, a name and a value.')
    if ([condition, ...values].some((word) => /^expr=/i.test(word)))
      throw new Unusable('Rouse does not evaluate expressions.')
    if (!/^(?:env=.|early$|#)/i.test(condition)) throw new Unusable('A value with spaces needs quotes.')
    const edit = action === 'echo' ? echo(name) : editOf(action, name, values)
    const variable = /^env=(.+)/i.exec(condition)?.[1]
    scope.headerEdits ??= []
    scope.headerEdits.push({
      source,
      isAlways: table?.toLowerCase() === 'always',
      apply: (headers, pass) => (variable && !hasVariable(pass, variable) ? headers : edit(headers, pass)),
    })
  },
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

function editOf(action: string, name: string, [first = '', second = '']: string[]): HeaderEdit['apply'] {
  if (!TOKEN.test(name)) throw new Unusable('It names no header.')
  if (endToEndHeaders([name, '']).length === 0) throw new Unusable(`Rouse sets ${name} itself.`)
  const using =
    (put: typeof setHeader): HeaderEdit['apply'] =>
    (headers, pass) =>
      put(headers, name, format(first, pass))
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
      return replacing(name, new RegExp(compilePattern(first), action === 'edit' ? 's' : 'gs'), second)
    default:
      throw new Unusable(`Rouse does not know the action ${action}.`)
  }
}

function replacing(name: string, regex: RegExp, template: string): HeaderEdit['apply'] {
  return (headers, pass) => {
    const replacement = format(template, pass).replaceAll('$0', '$$&')
    let edited = withoutHeaders(headers, name.toLowerCase())
    forEachHeader(headers, (each, text) => {
      if (each.toLowerCase() === name.toLowerCase())
        edited = withHeader(edited, each, boundedReplace(regex, { text, replacement }))
    })
    return edited
  }
}

function echo(pattern: string): HeaderEdit['apply'] {
  const regex = compilePattern(pattern, true)
  return (headers, { context }) => [
    ...headers,
    ...endToEndHeaders(context.request.headers, (name) => !boundedExec(regex, name)),
  ]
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
