import type { Site } from '../context.js'
import { splitRawPath } from '../http/url-path.js'
import { cite, type Pass, type Source } from './model.js'

const toldOfForeign = new WeakSet<Site['config']>()

export function isAbsoluteUrl(text: string): boolean {
  return /^(?:[a-z][a-z\d+.-]*:\/\/|mailto:|news:)/i.test(text)
}

export function percentEncoded(byte: string): string {
  return `%${byte.charCodeAt(0).toString(16).padStart(2, '0')}`
}

/** Escapes what Apache does in a path. */
export function escapePath(bytes: string): string {
  return bytes.replace(/[^\w$.+!*'(),:;@&=/~-]/g, percentEncoded)
}

/** Escapes only what no header or request line can hold. */
export function escapeUnprintable(bytes: string): string {
  return bytes.replace(/[^!-~\x80-\xff]/g, percentEncoded)
}

/** The URL of the site's `/`, less that slash. */
export function siteUrl({ context: { request } }: Pass): string {
  const [mount] = splitRawPath(request.url, request.mountDepth)
  return `${request.scheme}://${request.publicHost}${request.strippedPrefix}${mount}`
}

export function isOwnOrigin({ context: { request } }: Pass, url: string): boolean {
  const own = `${request.scheme}://${request.publicHost}`
  return URL.canParse(url) && URL.canParse(own) && new URL(url).origin === new URL(own).origin
}

/** A redirect to another scheme or host would send a developer to the live site, so it has to be asked for. */
export function mayRedirectTo(pass: Pass, url: string, source: Source): boolean {
  const { config, events } = pass.context.site
  if (config.htaccess === true || isOwnOrigin(pass, url)) return true
  pass.note(source, 'is skipped, since it leads to another scheme or host')
  if (!toldOfForeign.has(config)) {
    toldOfForeign.add(config)
    const message = `${cite(source)} redirects to another scheme or host. Such redirects are skipped unless the config has htaccess: true.`
    events.emit('notice', { level: 'warn', message })
  }
  return false
}
