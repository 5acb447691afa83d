import { isPlaceholder, PLACEHOLDER, type PlainPlaceholder } from '../../config/schema/placeholders.js'
import type { RequestContext } from '../../context.js'
import { getCookie } from '../../http/cookies.js'
import { getHeader } from '../../http/headers.js'
import { fromBytes, toBytes } from '../../text/bytes.js'
import { html } from '../../text/html.js'
import { interceptedReply, regexCaptures } from '../state.js'

export type Template = (context: RequestContext) => string

/**
 * Escapes a placeholder's value for its position. `before` is the filled text that precedes it, and `after` the text
 * that follows.
 */
export type Escape = (value: string, name: string, before: string, after?: string) => string

const unescaped: Escape = (value) => value

const uuids = new WeakMap<RequestContext, string>()

/** One for each request, so that a backend and the client can be given the same. */
function uuid(context: RequestContext): string {
  const id = uuids.get(context) ?? crypto.randomUUID()
  uuids.set(context, id)
  return id
}

const PLAIN: Record<PlainPlaceholder, Template> = {
  path: (context) => context.sitePath,
  query: ({ request }) => fromBytes(request.url.search.slice(1)),
  uri: ({ request }) => fromBytes(request.url.rawPath + request.url.search),
  host: ({ request }) => request.hostname,
  authority: ({ request }) => request.publicHost,
  scheme: ({ request }) => request.scheme,
  method: ({ request }) => request.method,
  client: ({ request }) => request.client,
  clientSubject: ({ request }) => request.sent.peer.tls?.clientSubject ?? '',
  user: ({ request }) => request.user ?? '',
  uuid,
}

function readerFor(name: string): Template {
  const [kind = '', key, header] = name.split('.')
  if (key === undefined) return PLAIN[kind as PlainPlaceholder]
  if (kind === 'header') return ({ request }) => fromBytes(request.header(key.toLowerCase()) ?? '')
  if (kind === 'query') return ({ request }) => new URLSearchParams(request.url.search).get(key) ?? ''
  if (kind === 'cookie')
    return ({ request }) => fromBytes(getCookie(request.headers, name.slice('cookie.'.length)) ?? '')
  if (name === 'reply.status') return (context) => String(interceptedReply.get(context)?.status ?? '')
  if (kind === 'reply' && header)
    // Outside an intercept there is no reply, and the name is plain text.
    return (context) => {
      const reply = interceptedReply.get(context)
      return reply ? fromBytes(getHeader(reply.headers, header.toLowerCase()) ?? '') : `{${name}}`
    }
  if (kind === 're')
    return (context) => {
      const captures = regexCaptures.get(context)
      return captures?.groups?.[key] ?? captures?.[Number(key)] ?? ''
    }
  return ({ site }) => site.config.env[key] ?? process.env[key] ?? ''
}

/** What the operator wrote, and what is in the environment, is trusted. What a client sent is escaped. */
export function compileTemplate(text: string, escapeValue = unescaped): Template {
  if (!text.includes('{')) return () => text
  const read = deferredTemplate(text)
  return (context) => read(context)(escapeValue)
}

/** Reads the placeholders at once, and leaves the escaping until it is known where the text will land. */
export function deferredTemplate(text: string): (context: RequestContext) => (escapeValue: Escape) => string {
  const slots: { lead: string; name: string; read: Template; after: string }[] = []
  let lead = ''
  let at = 0
  for (const { 0: whole, 1: escaped, 2: name = '', index } of text.matchAll(PLACEHOLDER)) {
    lead += text.slice(at, index)
    at = index + whole.length
    if (escaped || !isPlaceholder(name)) {
      lead += `{${name}}`
      continue
    }
    slots.push({ lead, name, read: readerFor(name), after: text.slice(at) })
    lead = ''
  }
  const tail = lead + text.slice(at)
  return (context) => {
    const values = slots.map(({ read }) => read(context))
    return (escapeValue) =>
      slots.reduce((filled, { lead, name, after }, i) => {
        const before = filled + lead
        const value = values[i] as string
        return before + (name.startsWith('env.') ? value : escapeValue(value, name, before, after))
      }, '') + tail
  }
}

/** Gives a header value, as a string of bytes. */
export function headerTemplate(text: string): Template {
  const fill = compileTemplate(text)
  return (context) => oneLine(toBytes(fill(context)))
}

/** Encodes the bytes that would end or corrupt a header. */
export function oneLine(bytes: string): string {
  return bytes.replace(/[^\t -~\x80-\xff]/g, encodeURIComponent)
}

/** Keeps request data as text in a body of the given media type. */
export function forMediaType(type: string): Escape {
  if (/html|xml/i.test(type)) return (value) => html`${value}`.markup
  const inJson = (value: string): string => JSON.stringify(value).slice(1, -1)
  if (!/javascript/i.test(type)) return /json/i.test(type) ? inJson : unescaped
  return (value) => inJson(value).replace(/['`$]/g, '\\$&')
}
