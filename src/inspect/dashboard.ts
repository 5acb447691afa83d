import { isIP } from 'node:net'
import { Failure } from '../failure.js'
import { unbracket } from '../http/addresses.js'
import { type Reply, redirectReply } from '../http/reply.js'
import type { SiteRequest } from '../http/request.js'
import { isLocalName } from '../server/guards.js'
import type { ControlApi } from './api.js'
import { browserFile, OWN_PREFIX } from './browser-files.js'

const FILES = new Map([
  ['', 'dashboard.html'],
  ['dashboard.css', 'dashboard.css'],
  ['dashboard.js', 'dashboard.js'],
])
const HEADERS = Object.entries({
  'Cache-Control': 'no-store',
  'Content-Security-Policy': "default-src 'self'; img-src data:; frame-ancestors 'none'",
  'Cross-Origin-Opener-Policy': 'same-origin',
  'Cross-Origin-Resource-Policy': 'same-origin',
  'X-Content-Type-Options': 'nosniff',
}).flat()

/** Answers below /_rouse/. The caller has checked that the peer is the developer. */
export async function serveDashboard(request: SiteRequest, api: ControlApi): Promise<Reply> {
  const { path, search } = request.url
  if (!path.startsWith(OWN_PREFIX)) return redirectReply(308, OWN_PREFIX)
  const name = path.slice(OWN_PREFIX.length)
  assertOwnPage(request, name === '')
  const file = FILES.get(name)
  if (!file && !name.startsWith('api/')) throw new Failure('not-found', `Nothing answers ${path}.`)
  const reply = file
    ? browserFile(file)
    : await api.answer(`${request.method} ${name.slice('api/'.length)}`, new URLSearchParams(search))
  return { ...reply, headers: [...reply.headers, ...HEADERS] }
}

/** Stricter than the site's guards: allowHosts and allowOrigins open the site, and never this. */
function assertOwnPage(request: SiteRequest, mayBeLinkedTo: boolean): void {
  const { hostname, scheme, sent } = request
  if (!isLocalName(hostname) && !isIP(unbracket(hostname))) {
    throw new Failure('host-refused', 'The dashboard answers only at localhost or an IP address.')
  }
  const ownOrigin = `${scheme}://${sent.host.toLowerCase()}`
  const isForeign =
    (request.header('origin') ?? ownOrigin) !== ownOrigin ||
    !(mayBeLinkedTo || ['same-origin', 'none'].includes(request.header('sec-fetch-site') ?? 'none'))
  if (isForeign) throw new Failure('origin-refused', 'Only the dashboard itself may use it.')
}
