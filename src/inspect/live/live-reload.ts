import { finished, Readable } from 'node:stream'
import { withoutHeaders } from '../../http/headers.js'
import type { Reply } from '../../http/reply.js'
import { STAGE, type Visit } from '../../rules/visit.js'
import { isDeveloper } from '../../server/guards.js'
import type { RouseServer } from '../../server/server.js'
import { browserFile, OWN_PREFIX } from '../browser-files.js'
import type { OpenPages } from './open-pages.js'
import { type Spell, Suspects } from './suspects.js'

const PAGE_DESTINATIONS = ['document', 'iframe', 'frame']

/** Decides which pages reload themselves: all with `live`, and otherwise the error pages that a developer sees. */
export class LiveReload {
  readonly #suspects = new Suspects()
  #pages: Promise<OpenPages> | undefined

  constructor(private readonly server: RouseServer) {}

  /** Prepares to follow a request's page. */
  attend(visit: Visit): undefined {
    const { request, site } = visit
    const { live } = site.config
    const wantsHtml = request.header('accept')?.includes('text/html')
    if (!live && !(wantsHtml && isDeveloper(request, site.config))) return undefined
    const isPage = PAGE_DESTINATIONS.includes(request.header('sec-fetch-dest') ?? 'document')
    const spell = this.#suspects.begin(request, isPage && Boolean(wantsHtml))
    // A copy that the browser has kept may lack the script.
    if (live && isPage && wantsHtml)
      request.headers = withoutHeaders(request.headers, 'if-none-match', 'if-modified-since')
    return visit.addFilter(this, STAGE.text, async (reply) => {
      this.#settle(spell, visit, reply)
      if (!live && !visit.showsOwnPage) return reply
      const pages = await this.#openPages()
      if (live) pages.noteAsset(visit)
      // Reloading the answer to a form would send the form again.
      return isPage && request.sent.method === 'GET' ? pages.follow(visit, spell.from, reply) : reply
    })
  }

  /** Serves the script that followed pages load, and its socket. */
  answer({ request, site }: Visit): Promise<Reply> | undefined {
    if (!site.config.live && !isDeveloper(request, site.config)) return undefined
    const name = request.url.path.slice(OWN_PREFIX.length)
    if (name === 'live.js') return Promise.resolve(browserFile(name))
    return name === 'live' ? this.#openPages().then((pages) => pages.connect(request)) : undefined
  }

  /** A program is at work until its last byte. */
  #settle(spell: Spell, { request, file }: Visit, { body }: Reply): void {
    const end = (): void => {
      this.#suspects.end(spell)
      void this.#pages?.then((pages) => pages.reconsider())
    }
    if (request.handler === undefined || file?.kind === 'static') this.#suspects.dismiss(spell)
    else if (body instanceof Readable) finished(body, end)
    else end()
  }

  #openPages(): Promise<OpenPages> {
    this.#pages ??= import('./open-pages.js').then(
      ({ OpenPages }) => new OpenPages(this.server, this.#suspects),
    )
    return this.#pages
  }
}
