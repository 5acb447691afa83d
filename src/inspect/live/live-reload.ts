import { withoutHeaders } from '../../http/headers.js'
import type { Reply } from '../../http/reply.js'
import { STAGE, type Visit } from '../../rules/visit.js'
import { isDeveloper } from '../../server/guards.js'
import type { RouseServer } from '../../server/server.js'
import { browserFile, OWN_PREFIX } from '../browser-files.js'
import type { OpenPages } from './open-pages.js'

const PAGE_DESTINATIONS = ['document', 'iframe', 'frame']

/** Decides which pages reload themselves: all with `live`, and otherwise the error pages that a developer sees. */
export class LiveReload {
  #pages: Promise<OpenPages> | undefined

  constructor(private readonly server: RouseServer) {}

  /** Prepares to follow a request's page. */
  attend(visit: Visit): undefined {
    const { request, site } = visit
    const { live } = site.config
    const wantsHtml = request.header('accept')?.includes('text/html')
    if (!live && !(wantsHtml && isDeveloper(request, site.config))) return undefined
    const askedAt = Date.now()
    const isPage = PAGE_DESTINATIONS.includes(request.header('sec-fetch-dest') ?? 'document')
    // A copy that the browser has kept may lack the script.
    if (live && isPage && wantsHtml)
      request.headers = withoutHeaders(request.headers, 'if-none-match', 'if-modified-since')
    return visit.addFilter(this, STAGE.text, async (reply) => {
      if (!live && !visit.showsOwnPage) return reply
      const pages = await this.#openPages()
      pages.noteRequest(visit, askedAt)
      // Reloading the answer to a form would send the form again.
      return isPage && request.sent.method === 'GET' ? pages.follow(visit, askedAt, reply) : reply
    })
  }

  /** Serves the script that followed pages load, and its socket. */
  answer({ request, site }: Visit): Promise<Reply> | undefined {
    if (!site.config.live && !isDeveloper(request, site.config)) return undefined
    const name = request.url.path.slice(OWN_PREFIX.length)
    if (name === 'live.js') return Promise.resolve(browserFile(name))
    return name === 'live' ? this.#openPages().then((pages) => pages.connect(request)) : undefined
  }

  #openPages(): Promise<OpenPages> {
    this.#pages ??= import('./open-pages.js').then(({ OpenPages }) => new OpenPages(this.server))
    return this.#pages
  }
}
