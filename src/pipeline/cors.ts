import { cors } from 'hono/cors'
import { Hono } from 'hono/tiny'
import { forEachHeader, getHeader, type HeaderList } from '../http/headers.js'
import type { Reply } from '../http/reply.js'
import type { SiteRequest } from '../http/request.js'

const CORS_REQUEST_HEADERS = ['origin', 'access-control-request-method', 'access-control-request-headers']
const PREFLIGHT_SECONDS = 600

/** Lets pages of other origins read the site. Hono's middleware sees only the headers, so no body is copied. */
export class Cors {
  readonly #app = new Hono()
  readonly #isForAll: boolean

  /** `origins` are in the form that browsers send. Only those that are named may send cookies. */
  constructor(origins: string[]) {
    this.#isForAll = origins.includes('*')
    this.#app.use(
      cors({
        origin: this.#isForAll ? '*' : origins,
        credentials: !this.#isForAll,
        allowMethods: (_, { req }) => [req.header('access-control-request-method') ?? ''],
        maxAge: PREFLIGHT_SECONDS,
      }),
    )
    this.#app.get('/', (hono) => hono.body(null))
  }

  /** A preflight carries no password, so it is answered before the plugins and rules could ask for one. */
  isPreflight(request: SiteRequest): boolean {
    return (
      request.method === 'OPTIONS' &&
      request.header('origin') !== undefined &&
      request.header('access-control-request-method') !== undefined
    )
  }

  async answerPreflight(request: SiteRequest): Promise<Reply> {
    return { status: 204, headers: await this.#headersFor(request, 'OPTIONS'), body: null }
  }

  /** Adds the CORS headers, unless a program or rule has set Access-Control-Allow-Origin itself. */
  async addHeaders(request: SiteRequest, reply: Reply): Promise<Reply> {
    const isSettled = getHeader(reply.headers, 'access-control-allow-origin') !== undefined
    if (isSettled || reply.tunnel || reply.abort || this.isPreflight(request)) return reply
    const added = await this.#headersFor(request, 'GET')
    if (getHeader(added, 'access-control-allow-origin') && reply.headers.length > 0)
      added.push('Access-Control-Expose-Headers', this.#isForAll ? '*' : namesIn(reply.headers))
    return { ...reply, headers: [...reply.headers, ...added] }
  }

  async #headersFor({ sent }: SiteRequest, method: string): Promise<HeaderList> {
    const asking = CORS_REQUEST_HEADERS.map((name): [string, string] => [
      name,
      getHeader(sent.headers, name) ?? '',
    ])
    const { headers } = await this.#app.request('/', { method, headers: asking })
    const isAllowed = headers.has('access-control-allow-origin')
    return [...headers].filter(([name]) => isAllowed || name === 'vary').flat()
  }
}

/** For a request with cookies, a browser treats `*` as a literal header name, so the names must be listed. */
function namesIn(headers: HeaderList): string {
  const names = new Set<string>()
  forEachHeader(headers, (name) => names.add(name.toLowerCase()))
  return [...names].join(', ')
}
