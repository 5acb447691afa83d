import { getCookie } from '../../http/cookies.js'
import { discard, type Reply } from '../../http/reply.js'
import type { SiteRequest } from '../../http/request.js'

const MAX_HELD = 100
export const HOLD_SECONDS = 10

interface Held {
  url: string
  reply: Reply
  timer: NodeJS.Timeout
}

/**
 * Keeps a project's reply while the waiting page reloads to fetch it. Sending the request again instead would spend a
 * one-time link twice, and would start a failed app again for ever.
 */
export class HeldReplies {
  readonly #byCookie = new Map<string, Held>()

  /** Returns the name of the cookie that claims the reply. It is unique, so that two tabs do not swap their replies. */
  hold(request: SiteRequest, reply: Reply): string {
    const cookie = `rouse-reply-${crypto.randomUUID()}`
    const [oldest] = this.#byCookie.keys()
    if (oldest && this.#byCookie.size >= MAX_HELD) this.#drop(oldest)
    const timer = setTimeout(() => this.#drop(cookie), HOLD_SECONDS * 1000).unref()
    this.#byCookie.set(cookie, { url: urlOf(request), reply, timer })
    return cookie
  }

  claim(request: SiteRequest): Reply | undefined {
    for (const [cookie, { url, reply }] of this.#byCookie) {
      if (url !== urlOf(request) || getCookie(request.headers, cookie) === undefined) continue
      this.#forget(cookie)
      return { ...reply, headers: [...reply.headers, 'Set-Cookie', `${cookie}=; Path=/; Max-Age=0`] }
    }
    return undefined
  }

  #drop(cookie: string): void {
    const held = this.#byCookie.get(cookie)
    if (held) discard(held.reply)
    this.#forget(cookie)
  }

  #forget(cookie: string): void {
    clearTimeout(this.#byCookie.get(cookie)?.timer)
    this.#byCookie.delete(cookie)
  }
}

function urlOf({ scheme, sent }: SiteRequest): string {
  return `${scheme}://${sent.host}${sent.target}`
}
