import { isPlaceholder, PLACEHOLDER, type PlainPlaceholder } from '../config/placeholders.js'
import { Failure } from '../failure.js'
import { html } from '../http/html.js'
import { encodePath } from '../http/url-path.js'
import { toBytes } from '../transport/cgi/variables.js'
import type { Visit } from './visit.js'

export type Template = (visit: Visit) => string

/** Makes a placeholder's value safe where it lands. `before` is the template's text up to it. */
export type Escape = (value: string, name: string, before: string) => string

const fromBytes = (bytes: string): string => Buffer.from(bytes, 'latin1').toString()

const PLAIN: Record<PlainPlaceholder, Template> = {
  path: (visit) => visit.sitePath,
  query: ({ request }) => fromBytes(request.url.search.slice(1)),
  uri: ({ request }) => fromBytes(request.url.rawPath + request.url.search),
  host: ({ request }) => request.hostname,
  authority: ({ request }) => request.publicHost,
  scheme: ({ request }) => request.scheme,
  method: ({ request }) => request.method,
  client: ({ request }) => request.client,
  user: ({ request }) => request.user ?? '',
}

function readerFor(name: string): Template {
  const [kind = '', key] = name.split('.')
  if (key === undefined) return PLAIN[kind as PlainPlaceholder]
  if (kind === 'header') return ({ request }) => fromBytes(request.header(key.toLowerCase()) ?? '')
  if (kind === 'query') return ({ request }) => new URLSearchParams(request.url.search).get(key) ?? ''
  if (kind === 're') return ({ captures }) => captures?.groups?.[key] ?? captures?.[Number(key)] ?? ''
  return ({ site }) => site.config.env[key] ?? process.env[key] ?? ''
}

/** What the operator wrote, and what is in the environment, is trusted. What a client sent is escaped. */
export function compileTemplate(text: string, escapeValue: Escape = (value) => value): Template {
  const parts: (string | Template)[] = []
  let at = 0
  for (const { 0: whole, 1: escaped, 2: name = '', index } of text.matchAll(PLACEHOLDER)) {
    parts.push(text.slice(at, index))
    at = index + whole.length
    const before = text.slice(0, index)
    const read = escaped || !isPlaceholder(name) ? undefined : readerFor(name)
    if (!read) parts.push(`{${name}}`)
    else parts.push(name.startsWith('env.') ? read : (visit) => escapeValue(read(visit), name, before))
  }
  parts.push(text.slice(at))
  return (visit) =>
    parts.reduce<string>((out, part) => out + (typeof part === 'string' ? part : part(visit)), '')
}

const ALREADY_IN_URL_FORM = new Set(['query', 'uri', 'host', 'authority', 'scheme'])

const forUrl: Escape = (value, name, before) => {
  if (ALREADY_IN_URL_FORM.has(name) && !(name === 'uri' && before.includes('?'))) return value
  // A regex may have cut a surrogate pair in two, which cannot be encoded.
  const whole = Buffer.from(value).toString()
  if (before.includes('?')) return encodeURIComponent(whole)
  if (/(?:^|\/)\.\.(?:\/|$)/.test(whole))
    throw new Failure('bad-request', `{${name}} must not climb out of its folder.`)
  // Right after the scheme, a slash or an @ would let the value choose the host.
  return /\/\/[^/]*$/.test(before) && name !== 'path' && !whole.startsWith('/')
    ? encodeURIComponent(whole)
    : encodePath(whole)
}

/** Gives an encoded URL or path. Request data cannot turn a path into a URL of another site. */
export function urlTemplate(text: string): Template {
  const fill = compileTemplate(text, forUrl)
  const isPath = /^(?:\/(?!\/)|\{(?:path|uri|re\.|query|header\.))/.test(text)
  return (visit) => {
    const url = fill(visit).replace(/[^!-~]+/g, encodeURIComponent)
    return isPath ? url.replace(/^[/\\]*/, '/') : url
  }
}

/** Gives a header value, as a string of bytes. */
export function headerTemplate(text: string): Template {
  const fill = compileTemplate(text)
  return (visit) => oneLine(toBytes(fill(visit)))
}

/** Encodes the bytes that would end or corrupt a header. */
export function oneLine(bytes: string): string {
  return bytes.replace(/[^\t -~\x80-\xff]/g, encodeURIComponent)
}

/** Keeps request data as text in a body of the given media type. */
export function forMediaType(type: string): Escape {
  if (/html|xml/i.test(type)) return (value) => html`${value}`.markup
  return /json|javascript/i.test(type) ? (value) => JSON.stringify(value).slice(1, -1) : (value) => value
}
