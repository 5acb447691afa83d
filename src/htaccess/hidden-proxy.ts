// The signs of a proxy that is not in trustedProxies. Anyone can forge them, so they serve only to avoid a redirect loop.
import { isIP } from 'node:net'
import { getHeader } from '../http/headers.js'
import type { SiteRequest } from '../http/request.js'

const PROXY_HEADERS = [
  'forwarded',
  'via',
  'x-forwarded-for',
  'x-forwarded-host',
  'x-real-ip',
  'x-forwarded-ssl',
  'x-forwarded-scheme',
  'x-url-scheme',
  'front-end-https',
  'cf-visitor',
]

/** Whether the visitor may have sent the request to `origin`, and a proxy has passed it on. */
export function mayComeFrom({ sent, hostname, viaTrustedProxy }: SiteRequest, origin: URL): boolean {
  const header = (name: string): string | undefined =>
    getHeader(sent.headers, name)?.split(',')[0]?.trim().toLowerCase()
  const forwarded = (key: string): string | undefined =>
    new RegExp(`(?:^|;) *${key}="?([^;"]+)`).exec(header('forwarded') ?? '')?.[1]
  if (viaTrustedProxy && header('x-forwarded-proto')) return false
  // Where two proxies follow each other, the second may overwrite X-Forwarded-Proto.
  const scheme =
    /"scheme":"(\w+)"/.exec(header('cf-visitor') ?? '')?.[1] ??
    forwarded('proto') ??
    header('x-forwarded-proto')
  // Browsers send Sec-Fetch headers only over HTTPS or to localhost, so they reveal a TLS proxy that adds no
  // headers of its own.
  const hidesTls = !sent.peer.tls && header('sec-fetch-mode') !== undefined
  if (!scheme && !hidesTls && !PROXY_HEADERS.some(header)) return false
  if (scheme && `${scheme}:` !== origin.protocol) return false
  const host = (header('x-forwarded-host') ?? forwarded('host'))?.replace(/:\d*$/, '') ?? hostname
  // A proxy that puts its backend's address in Host leaves no trace of the name that was asked for.
  return host === origin.hostname || isIP(host) !== 0 || !host.includes('.')
}
