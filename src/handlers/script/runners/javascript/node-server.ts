import {
  createServer,
  type IncomingMessage,
  type RequestListener,
  Server,
  type ServerResponse,
} from 'node:http'
import { type Fetch, fetchOf } from './exported.js'
import { mountOf, prefixed } from './mount.js'
import { realRequest } from './real-request.js'

/** Rouse already limits header size and slow clients, and closes the connections that it no longer needs. */
const SERVER_OPTIONS = { maxHeaderSize: 128 * 1024, requestTimeout: 0, keepAliveTimeout: 0 }

/** A server, not yet listening, for a fetch function, an Express-style listener or an exported `http.Server`. */
export async function serverFor(offered: unknown, isMounted: boolean): Promise<Server | undefined> {
  const fetch = fetchOf(offered)
  const listener = fetch ? await listenerFor(fetch) : offered
  const server =
    typeof listener === 'function' ? createServer(SERVER_OPTIONS, listener as RequestListener) : offered
  if (!(server instanceof Server)) return undefined
  if (!isMounted) return server
  // With no listener for upgrades, Node treats them as ordinary requests.
  if (server.listenerCount('upgrade') > 0) server.prependListener('upgrade', enterMount)
  return server.prependListener('request', (request, response) => {
    const prefix = enterMount(request)
    if (prefix) prefixRedirects(response, prefix, request.headers.host ?? '')
  })
}

async function listenerFor(fetch: Fetch): Promise<RequestListener> {
  const { getRequestListener } = await import('@hono/node-server')
  const listener = getRequestListener(
    async (request, bindings) => {
      const response = await fetch(realRequest(request), bindings)
      if (typeof response?.status === 'number') return response
      throw new TypeError(`The handler must return a Response, and returned ${typeof response}.`)
    },
    {
      // The script has loaded already, and may hold the real Request and Response.
      overrideGlobalObjects: false,
      errorHandler(error) {
        console.error(error)
        return new Response('Internal Server Error\n', { status: 500 })
      },
    },
  )
  return (request, response) => {
    const { host, 'x-forwarded-proto': scheme } = request.headers
    if (scheme === 'https') request.url = `https://${host}${request.url}`
    // The adapter closes a connection whose body is not drained soon after the response. A body that the handler
    // has only begun to read would pause that, and the next request on the connection would be lost.
    response.once('finish', () => request.on('pause', () => request.resume()))
    void listener(request, response)
  }
}

/** Removes the script's name from the request's URL, and returns the whole prefix that the handler does not see. */
function enterMount(request: IncomingMessage): string {
  const { url = '/', headers } = request
  const [sentPath = ''] = url.split('?', 1)
  const { prefix, path } = mountOf(sentPath, (name) => headers[name] as string | undefined)
  request.url = path + url.slice(sentPath.length)
  if (prefix && headers['x-forwarded-prefix'] === undefined)
    request.rawHeaders.push('X-Forwarded-Prefix', prefix)
  if (prefix) headers['x-forwarded-prefix'] = prefix
  return prefix
}

/** Every reply's headers pass through `writeHead`, whether they were set before or are given to it. */
function prefixRedirects(response: ServerResponse, prefix: string, host: string): void {
  const edit = (name: unknown, value: unknown): unknown =>
    /^location$/i.test(String(name)) ? prefixed(String(value), prefix, host) : value
  const editAll = (given: unknown): unknown => {
    if (Array.isArray(given))
      return given.map((item, i) =>
        Array.isArray(item) ? editAll(item) : i % 2 ? edit(given[i - 1], item) : item,
      )
    if (typeof given !== 'object' || given === null) return given
    return Object.fromEntries(Object.entries(given).map(([name, value]) => [name, edit(name, value)]))
  }
  const { writeHead } = response
  response.writeHead = (...args: unknown[]) => {
    const location = response.getHeader('location')
    if (location && !response.headersSent)
      response.setHeader('Location', prefixed(String(location), prefix, host))
    return Reflect.apply(writeHead, response, args.map(editAll))
  }
}
