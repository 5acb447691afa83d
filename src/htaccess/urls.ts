import type { Site } from '../context.js'
import { parseUrlPath, splitRawPath } from '../http/url-path.js'
import { toBytes } from '../text/bytes.js'
import { mayComeFrom } from './hidden-proxy.js'
import { cite, type Pass, type Source } from './model.js'

const toldOfForeign = new WeakSet<Site['config']>()

export function isAbsoluteUrl(text: string): boolean {
  return /^(?:[a-z][a-z\d+.-]*:\/\/|mailto:|news:)/i.test(text)
}

export function percentEncoded(byte: string): string {
  return `%${byte.charCodeAt(0).toString(16).padStart(2, '0')}`
}

/** Percent-encodes the same characters as Apache does in a path. */
export function escapePath(bytes: string): string {
  return bytes.replace(/[^\w$.+!*'(),:;@&=/~-]/g, percentEncoded)
}

/** Escapes only what no header or request line can hold. */
export function escapeUnprintable(bytes: string): string {
  return bytes.replace(/[^!-~\x80-\xff]/g, percentEncoded)
}

/** The URL of the site's root, without the final slash. */
export function siteUrl({ context: { request } }: Pass): string {
  const [mount] = splitRawPath(request.url, request.mountDepth)
  return `${request.scheme}://${request.publicHost}${request.strippedPrefix}${mount}`
}

export function isOwnOrigin({ context: { request } }: Pass, url: string): boolean {
  const own = `${request.scheme}://${request.publicHost}`
  return URL.canParse(url) && URL.canParse(own) && new URL(url).origin === new URL(own).origin
}

/**
 * In development, a redirect to another scheme or host would lead to the live site, so it is followed only
 * with `htaccess: true`.
 */
export function mayRedirectTo(pass: Pass, url: string, source: Source): boolean {
  const { config, events } = pass.context.site
  if (config.htaccess === true || isOwnOrigin(pass, url)) return true
  if (config.production && !wouldLoop(pass, url)) return true
  pass.note(
    source,
    `is skipped, since it ${config.production ? 'would loop' : 'leads to another scheme or host'}`,
  )
  if (!toldOfForeign.has(config)) {
    toldOfForeign.add(config)
    const message = config.production
      ? `${cite(source)} is skipped, since the visitor seems to be at that URL already, behind a proxy. Add the proxy to trustedProxies, and have it send X-Forwarded-Proto.`
      : `${cite(source)} redirects to another scheme or host. Such redirects are skipped in development, unless the config has htaccess: true.`
    events.emit('notice', { level: 'warn', message })
  }
  return false
}

/** Whether a proxy in front hides that the visitor has asked for this very URL. */
function wouldLoop({ context: { request }, path }: Pass, url: string): boolean {
  const [, origin = '', target = ''] = /^([^/]*\/\/[^/?#]*)([^?#]*)/.exec(url) ?? []
  const asked = [path, toBytes(parseUrlPath(request.sent.target).path)]
  const isSamePath = [...asked, ...asked.map(escapePath)].includes(`/${target}`.replace(/\/+/g, '/'))
  return isSamePath && URL.canParse(origin) && mayComeFrom(request, new URL(origin))
}
