// Fills in $1, %1 and %{NAME}.
import { isIP } from 'node:net'
import { Failure } from '../../failure.js'
import type { Peer } from '../../http/request.js'
import { toBytes } from '../../text/bytes.js'
import type { Captures, Flags, Pass } from '../model.js'
import { headerOf, variableOf } from '../request-values.js'
import { UnsupportedDirective } from '../syntax/words.js'
import { percentEncoded } from '../urls.js'

const MAX_LENGTH = 64 * 1024
const PIECE = /\\(.)|([$%])(\d)|%\{([^{}]*)\}/gs
const HEADER_VARIABLE = /^HTTP(?::(.+)|_(ACCEPT|COOKIE|FORWARDED|HOST|PROXY_CONNECTION|REFERER|USER_AGENT))$/i

/** The state of a pass after the rules that have run so far. */
export interface RewriteState extends Captures {
  pass: Pass
  /** A path on the disk, a URL path or a whole URL. */
  filename: string
  pathInfo: string
}

export function assertExpandable(template: string): void {
  if (/\$\{[^{}]*:/.test(template)) throw new UnsupportedDirective('Rouse has no RewriteMap.')
  if (/%\{LA-[UF]:/i.test(template)) throw new UnsupportedDirective('Rouse does not look ahead.')
}

export function expand(template: string, progress: RewriteState, flags?: Flags): string {
  let length = template.length
  return template.replace(PIECE, (_, escaped?: string, sign?: string, digit?: string, name?: string) => {
    const groups = sign === '$' ? progress.rule : progress.condition
    const value =
      escaped ??
      (name === undefined ? escapeGroup(groups[Number(digit)] ?? '', flags) : valueNamed(name, progress))
    length += value.length
    if (length > MAX_LENGTH) throw new Failure('redirect-loop', 'A rewrite rule makes a text of over 64 KiB.')
    return value
  })
}

/** The request headers that a template reads. */
export function headersIn(template: string): string[] {
  return [...template.matchAll(PIECE)].flatMap(([, , , , name = '']) => headerNamed(name) ?? [])
}

function headerNamed(variable: string): string | undefined {
  const [, spelledOut, known] = HEADER_VARIABLE.exec(variable) ?? []
  return (
    spelledOut ??
    known?.replace(
      /([A-Z])([A-Z]*)(_?)/gi,
      (_, first, more, gap) => first + more.toLowerCase() + (gap && '-'),
    )
  )
}

function escapeGroup(text: string, flags: Flags | undefined): string {
  const { escapes, noPlus } = flags ?? {}
  if (!escapes) return text
  return text.replace(/\W/g, (byte) =>
    !escapes(byte) ? byte : byte === ' ' && !noPlus ? '+' : percentEncoded(byte),
  )
}

export function valueNamed(
  name: string,
  { pass, filename, pathInfo }: Omit<RewriteState, keyof Captures>,
): string {
  const { request } = pass.context
  const { sent, scheme, publicHost } = request
  const header = headerNamed(name)
  if (header) return header.toLowerCase() === 'host' ? publicHost : (headerOf(pass, header) ?? '')
  if (/^ENV:/i.test(name)) return variableOf(pass, name.slice('ENV:'.length)) ?? ''
  const upperCase = name.toUpperCase()
  if (upperCase.startsWith('SSL:')) return tlsValueNamed(upperCase, sent.peer.tls)
  switch (upperCase) {
    case 'REQUEST_FILENAME':
    case 'SCRIPT_FILENAME':
      return (filename === pass.filename && pass.script) || filename
    case 'PATH_INFO':
      return pathInfo
    case 'REQUEST_URI':
      return pass.path
    case 'QUERY_STRING':
      return pass.query
    case 'DOCUMENT_ROOT':
    case 'CONTEXT_DOCUMENT_ROOT':
      return toBytes(pass.documentRoot.path)
    case 'THE_REQUEST':
      return `${sent.method} ${sent.target} HTTP/${sent.httpVersion}`
    case 'REQUEST_METHOD':
      return request.method
    case 'REQUEST_SCHEME':
      return scheme
    case 'HTTPS':
      return scheme === 'https' ? 'on' : 'off'
    case 'IS_SUBREQ':
      return String(pass.isSubrequest)
    case 'REMOTE_ADDR':
    case 'REMOTE_HOST':
      return request.client
    case 'CONN_REMOTE_ADDR':
      return sent.peer.address
    case 'REMOTE_PORT':
      return String(sent.peer.port)
    case 'IPV6':
      return isIP(request.client) === 6 ? 'on' : 'off'
    case 'REMOTE_USER':
      return toBytes(request.user ?? '')
    case 'AUTH_TYPE':
      return request.user === undefined ? '' : 'Basic'
    case 'SERVER_NAME':
      return publicHost.replace(/:\d*$/, '').toLowerCase()
    case 'SERVER_PORT':
      return /:(\d+)$/.exec(publicHost)?.[1] ?? (scheme === 'https' ? '443' : '80')
    case 'SERVER_ADDR':
      return sent.peer.localAddress
    case 'SERVER_PROTOCOL':
      return `HTTP/${sent.httpVersion}`
    case 'SERVER_SOFTWARE':
      return 'Rouse'
    default:
      return upperCase.startsWith('TIME') ? timeNamed(upperCase) : ''
  }
}

/** Over plain HTTP, Apache has none of these. */
function tlsValueNamed(name: string, tls: Peer['tls']): string {
  if (!tls) return ''
  if (name === 'SSL:SSL_PROTOCOL') return tls.protocol
  if (name === 'SSL:SSL_CLIENT_VERIFY') return tls.clientSubject === undefined ? 'NONE' : 'SUCCESS'
  throw new UnsupportedDirective(`Rouse does not have %{${name}}.`)
}

function timeNamed(name: string): string {
  const now = new Date()
  const parts = [
    now.getFullYear(),
    now.getMonth() + 1,
    now.getDate(),
    now.getHours(),
    now.getMinutes(),
    now.getSeconds(),
  ]
  const padded = parts.map((part) => String(part).padStart(2, '0'))
  if (name === 'TIME') return padded.join('')
  if (name === 'TIME_WDAY') return String(now.getDay())
  return padded[['YEAR', 'MON', 'DAY', 'HOUR', 'MIN', 'SEC'].indexOf(name.slice('TIME_'.length))] ?? ''
}
