import type { Reply } from '../http/reply.js'
import type { SiteRequest } from '../http/request.js'
import type { Instance } from '../process/lifecycle/instance.js'
import { portOf } from '../process/lifecycle/ports.js'

/** An absolute URL with a port. In a Refresh header, a delay comes before it. */
const URL_WITH_PORT = /^(\d+\s*[;,]\s*(?:url\s*=\s*)?['"]?)?(?:https?:)?\/\/([^/?#@]+):(\d+)((?:[/?#].*)?)$/i
const LOCAL_HOSTS = new Set(['localhost', '127.0.0.1', '0.0.0.0', '[::1]', '[::]'])

/**
 * Replaces a process's private address in Location and Refresh with the address that the client used, as nginx's
 * proxy_redirect does. Next.js, for one, builds `request.url` from the address that it listens on.
 */
export function rewriteBackendRedirect({ headers }: Reply, instance: Instance, request: SiteRequest): void {
  for (let i = 0; i < headers.length; i += 2) {
    if (!isRedirectHeader(headers[i] as string)) continue
    const [, delay = '', host = '', port, path = ''] = URL_WITH_PORT.exec(headers[i + 1] as string) ?? []
    if (Number(port) === portOf(instance.address) && isPrivate(host.toLowerCase(), path, instance, request))
      headers[i + 1] = `${delay}${request.scheme}://${request.publicHost}${path[0] === '/' ? '' : '/'}${path}`
  }
}

/** This runs for every header of every reply, so most names are ruled out by their length. */
function isRedirectHeader(name: string): boolean {
  return (name.length === 7 || name.length === 8) && /^(?:location|refresh)$/i.test(name)
}

function isPrivate(host: string, path: string, { choseItsPort }: Instance, request: SiteRequest): boolean {
  // Some programs join the host that the client asked for to the port that they listen on.
  if (!choseItsPort) return LOCAL_HOSTS.has(host) || host === request.hostname
  // A program with a fixed port may insist on that address. Rewriting its redirect would send the client in a circle.
  const { method, url } = request
  const leadsBack = (method === 'GET' || method === 'HEAD') && (path || '/') === url.rawPath + url.search
  return LOCAL_HOSTS.has(host) && !leadsBack
}
