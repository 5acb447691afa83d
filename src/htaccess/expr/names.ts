// The variables and functions that an expression may name.
import { createHash } from 'node:crypto'
import { UnsupportedDirective } from '../syntax/words.js'
import { escapePath } from '../urls.js'
import type { ExpressionScope, Value } from './scope.js'

type TextFunction = (argument: string, scope: ExpressionScope) => string | undefined

const SERVER_VARIABLES = new Set(
  `AUTH_TYPE CONN_REMOTE_ADDR CONTENT_TYPE CONTEXT_DOCUMENT_ROOT DOCUMENT_ROOT HTTPS HTTP_HOST IPV6 IS_SUBREQ
  PATH_INFO QUERY_STRING REMOTE_ADDR REMOTE_HOST REMOTE_PORT REMOTE_USER REQUEST_FILENAME REQUEST_METHOD
  REQUEST_SCHEME REQUEST_STATUS REQUEST_URI SCRIPT_FILENAME SERVER_NAME SERVER_PORT SERVER_PROTOCOL
  SERVER_SOFTWARE THE_REQUEST TIME TIME_DAY TIME_HOUR TIME_MIN TIME_MON TIME_SEC TIME_WDAY
  TIME_YEAR`.split(/\s+/),
)

const HEADER_VARIABLES = new Map([
  ['HTTP_ACCEPT', 'Accept'],
  ['HTTP_COOKIE', 'Cookie'],
  ['HTTP_FORWARDED', 'Forwarded'],
  ['HTTP_PROXY_CONNECTION', 'Proxy-Connection'],
  ['HTTP_REFERER', 'Referer'],
  ['HTTP_USER_AGENT', 'User-Agent'],
])

const FUNCTIONS = new Map<string, TextFunction>([
  ['req', (name, scope) => requestHeader(name, scope, true)],
  ['http', (name, scope) => requestHeader(name, scope, true)],
  ['req_novary', (name, scope) => requestHeader(name, scope, false)],
  ['resp', (name, scope) => scope.responseHeader(name)],
  ['env', (name, scope) => scope.environmentVariable(name)],
  ['reqenv', (name, scope) => scope.environmentVariable(name)],
  ['tolower', toLowerCase],
  ['toupper', (text) => text.replace(/[a-z]+/g, (letters) => letters.toUpperCase())],
  ['escape', escapePath],
  ['unescape', percentDecode],
  ['base64', (text) => Buffer.from(text, 'latin1').toString('base64')],
  ['unbase64', base64Decode],
  ['md5', (text) => createHash('md5').update(text, 'latin1').digest('hex')],
  ['sha1', (text) => createHash('sha1').update(text, 'latin1').digest('hex')],
])

export function variableNamed(spelling: string): Value {
  const name = spelling.toUpperCase().replace(/^DOCUMENT_URI$/, 'REQUEST_URI')
  const header = HEADER_VARIABLES.get(name)
  if (header) return (scope) => scope.requestHeader(header, true) ?? ''
  if (!SERVER_VARIABLES.has(name))
    throw new UnsupportedDirective(`Rouse does not know the variable ${spelling}.`)
  return (scope) => scope.serverVariable(name)
}

export function functionNamed(name: string): TextFunction {
  const found = FUNCTIONS.get(name.toLowerCase())
  if (!found) throw new UnsupportedDirective(`Rouse does not know the function ${name}.`)
  return found
}

/** Only ASCII letters change, since any other byte is part of a UTF-8 character. */
export function toLowerCase(bytes: string): string {
  return bytes.replace(/[A-Z]+/g, (letters) => letters.toLowerCase())
}

function requestHeader(name: string, scope: ExpressionScope, varies: boolean): string | undefined {
  return name.toLowerCase() === 'host' ? scope.serverVariable('HTTP_HOST') : scope.requestHeader(name, varies)
}

/** As in Apache, an encoded slash stays encoded, and a NUL or a broken escape empties the whole text. */
function percentDecode(text: string): string {
  if (/%(?:00|(?![\da-f]{2}))/i.test(text)) return ''
  return text.replace(/%(?!2f)(..)/gi, (_, hex) => String.fromCharCode(Number.parseInt(hex, 16)))
}

/** Apache stops at the first character that is not Base64, and its strings end at a NUL. */
function base64Decode(text: string): string {
  const encoded = text.replace(/[^A-Za-z\d+/].*/s, '')
  return Buffer.from(encoded, 'base64').toString('latin1').replace(/\0.*/s, '')
}
