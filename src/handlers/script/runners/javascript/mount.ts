import type { Fetch } from './exported.js'

/** A request's path, split at the place where the handler is mounted. */
export interface Mount {
  /** The start of the path, which is hidden from the handler. */
  prefix: string
  path: string
}

/**
 * Splits the path using the headers that Rouse adds. With `stripPrefix`, the script's name is already gone from
 * `sentPath`.
 */
export function mountOf(sentPath: string, header: (name: string) => string | null | undefined): Mount {
  const subpath = header('x-subpath')
  const path = typeof subpath === 'string' ? subpath || '/' : sentPath
  const name = path === sentPath ? '' : (header('x-script-name') ?? '')
  return { prefix: (header('x-forwarded-prefix') ?? '') + name, path }
}

/** Adds the prefix to a redirect within the handler, unless the handler has already added it. */
export function prefixed(location: string, prefix: string, host: string): string {
  const origin = [`http://${host}`, `https://${host}`].find((own) => location.startsWith(`${own}/`)) ?? ''
  const path = location.slice(origin.length)
  const hasPrefix = path.startsWith(prefix) && /^(?:[/?#]|$)/.test(path.slice(prefix.length))
  return /^\/(?![/\\])/.test(path) && !hasPrefix ? origin + prefix + path : location
}

/** Mounts a fetch function, for Deno and Bun. It removes the prefix from requests and adds it to redirects. */
export function mountFetch(fetch: Fetch): Fetch {
  return async (request, ...more) => {
    const url = new URL(request.url)
    const { prefix, path } = mountOf(url.pathname, (name) => request.headers.get(name))
    url.pathname = path
    if (request.headers.get('x-forwarded-proto') === 'https') url.protocol = 'https:'
    const response = await fetch(movedTo(request, url, prefix), ...more)
    // Bun has no response for a request that was upgraded.
    const location = response?.headers?.get('location')
    if (!location || !prefix) return response
    const editable = new Response(response.body, response)
    editable.headers.set('location', prefixed(location, prefix, url.host))
    return editable
  }
}

function movedTo(request: Request, url: URL, prefix: string): Request {
  // Only the server's original Request object can be upgraded to a WebSocket, so it cannot be copied.
  if (request.headers.has('upgrade')) return Object.defineProperty(request, 'url', { value: url.href })
  const { method, headers, body } = request
  const moved = new Request(url.href, { method, headers, body, duplex: 'half' })
  if (prefix) moved.headers.set('x-forwarded-prefix', prefix)
  // Deno prints a warning when `signal` is read, so it is read only if the script asks for it.
  return Object.defineProperty(moved, 'signal', { get: () => request.signal })
}
