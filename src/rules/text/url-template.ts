import { Failure } from '../../failure.js'
import { assertUtf8, encodePath } from '../../http/url-path.js'
import { compileTemplate, type Escape, type Template } from './template.js'

const ALREADY_ENCODED = new Set(['query', 'uri', 'host', 'authority', 'scheme'])
const NAMES_THE_SITE = new Set(['host', 'authority', 'scheme'])
const IN_AUTHORITY = /^(?:[a-z][a-z\d+.-]*:)?\/\/[^/]*$/i
const REPLACEMENT_CHARACTER = '%EF%BF%BD'
const CLIMBS = /(?:^|\/|%2f)(?:\.|%2e){2}(?:\/|%2f|$)/i

const forUrl: Escape = (value, name, before, after = '') => {
  // A regex may have cut a surrogate pair in two, which cannot be encoded.
  const whole = Buffer.from(value).toString()
  if (before.includes('?')) return name === 'query' ? whole : encodeURIComponent(whole)
  // A backend that names a URL in a header has encoded it.
  const encoded = ALREADY_ENCODED.has(name) || name.startsWith('reply.') ? whole : encodePath(whole)
  // {uri} has already been checked to stay inside the site, even if it contains dots.
  if (name !== 'uri' && CLIMBS.test(encoded))
    throw new Failure('bad-request', `{${name}} must not climb out of its folder.`)
  if (before === '') return encoded.replace(/^[/\\]+/, '/')
  if (!IN_AUTHORITY.test(before) || NAMES_THE_SITE.has(name) || whole === '') return encoded

  // The value may fill a gap in the host, but it must not extend a host that is already complete.
  const followsHost = /[a-z\d\]]$/i.test(before) && (whole[0] === '/' || /^(?:[/?#{]|$)/.test(after))
  return followsHost ? encoded.replace(/^\/?/, '/') : encodeURIComponent(whole)
}

function encodedTemplate(text: string): Template {
  const fill = compileTemplate(text, forUrl)
  return (context) => {
    const filled = fill(context).replace(/[^!-~]+/g, encodeURIComponent)
    // Bytes that were lost in decoding would make it another URL.
    if (filled.includes(REPLACEMENT_CHARACTER)) assertUtf8(context.request.url)
    return filled
  }
}

/** Gives an encoded path, perhaps with a query, that starts with exactly one slash. */
export function pathTemplate(text: string): Template {
  const fill = encodedTemplate(text.replace(/^\/+/, '/'))
  return (context) => fill(context).replace(/^[/\\]*/, '/')
}

/** Gives an encoded URL or path. Request data cannot turn a path into a URL of another site. */
export function urlTemplate(text: string): Template {
  const isPath = /^(?:\/(?!\/)|\{(?:path|uri|user|re\.|query|header\.|cookie\.))/.test(text)
  return isPath ? pathTemplate(text) : encodedTemplate(text)
}
