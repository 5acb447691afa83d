import { createHash } from 'node:crypto'
import { getCookie } from '../../http/cookies.js'
import type { Reply } from '../../http/reply.js'
import type { SiteRequest } from '../../http/request.js'
import type { Upstream } from './upstream.js'

const COOKIE = 'rouse_upstream'
const TAG = /^[\da-f]{12}$/
/** All rules share the cookie, and each keeps the tags of the others. */
const MAX_TAGS = 16

/** Keeps a browser with the upstream that answered it last. */
export class StickyCookie {
  readonly #byTag: Map<string, Upstream>

  constructor(upstreams: readonly Upstream[]) {
    this.#byTag = new Map(upstreams.map((upstream) => [tagOf(upstream), upstream]))
  }

  upstreamOf(request: SiteRequest): Upstream | undefined {
    return tagsIn(request)
      .map((tag) => this.#byTag.get(tag))
      .find(Boolean)
  }

  /** Sets the cookie, unless it names the upstream already. */
  mark(reply: Reply, upstream: Upstream, request: SiteRequest): Reply {
    if (this.upstreamOf(request) === upstream) return reply
    const others = tagsIn(request).filter((tag) => !this.#byTag.has(tag))
    const value = [tagOf(upstream), ...others].slice(0, MAX_TAGS).join('.')
    const cookie = `${COOKIE}=${value}; Path=/; HttpOnly; SameSite=Lax${request.scheme === 'https' ? '; Secure' : ''}`
    return { ...reply, headers: [...reply.headers, 'Set-Cookie', cookie] }
  }
}

function tagOf({ name }: Upstream): string {
  return createHash('sha256').update(name).digest('hex').slice(0, 12)
}

/** Reads the headers as they were sent, because a rule may remove the Cookie header for the upstream. */
function tagsIn({ sent }: SiteRequest): string[] {
  return (getCookie(sent.headers, COOKIE) ?? '').split('.').filter((tag) => TAG.test(tag))
}
