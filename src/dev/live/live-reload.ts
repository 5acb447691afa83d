import { finished, Readable } from 'node:stream'
import { type RequestContext, STAGE } from '../../context.js'
import type { AppEnv } from '../../front/app.js'
import type { RouseServer } from '../../front/server.js'
import { isDeveloper } from '../../http/developer.js'
import { withoutHeaders } from '../../http/headers.js'
import type { Reply } from '../../http/reply.js'
import { OWN_PREFIX } from '../../pipeline/own-routes.js'
import { browserFile } from '../browser-files.js'
import type { OpenPages } from './open-pages.js'
import { type RequestWindow, WriteTracker } from './write-tracker.js'

const PAGE_DESTINATIONS = ['document', 'iframe', 'frame']

/** Adds live reload to every page if `live` is on, and otherwise only to the error pages that the developer sees. */
export class LiveReload {
  readonly #writes = new WriteTracker()
  #pages: Promise<OpenPages> | undefined

  constructor(private readonly server: RouseServer) {}

  /** Tracks the request, and arranges for the live reload script to be added to its page. */
  attend(context: RequestContext): undefined {
    const { request, site } = context
    const { live } = site.config
    if (context.isEmbedded) return undefined
    const wantsHtml = request.header('accept')?.includes('text/html')
    if (!live && !(wantsHtml && isDeveloper(request, site.config))) return undefined
    const isPage = PAGE_DESTINATIONS.includes(request.header('sec-fetch-dest') ?? 'document')
    const window = this.#writes.begin(request, isPage && Boolean(wantsHtml))
    // Avoid a 304, because the browser's cached copy may not have the script.
    if (live && isPage && wantsHtml)
      request.headers = withoutHeaders(request.headers, 'if-none-match', 'if-modified-since')
    return context.addFilter(this, STAGE.text, async (reply) => {
      this.#settle(window, context, reply)
      if (!live && !context.showsOwnPage) return reply
      const pages = await this.#openPages()
      if (live) pages.noteAsset(context)
      // Reloading the answer to a form would send the form again.
      return isPage && request.sent.method === 'GET' ? pages.follow(context, window.from, reply) : reply
    })
  }

  /** Serves the live reload script and its WebSocket. */
  answer({ context, send }: AppEnv['Bindings']): Response | undefined {
    const { request, site } = context
    if (!site.config.live && !isDeveloper(request, site.config)) return undefined
    const name = request.url.path.slice(OWN_PREFIX.length)
    if (name === 'live.js') return browserFile(name)
    return name === 'live' ? send(this.#openPages().then((pages) => pages.connect(request))) : undefined
  }

  /**
   * Ends the request's time window after the last byte of the reply, because the program may write files until then.
   */
  #settle(window: RequestWindow, { answeredBy, file }: RequestContext, { body }: Reply): void {
    const end = (): void => {
      this.#writes.end(window)
      void this.#pages?.then((pages) => pages.reconsider())
    }
    if (answeredBy === undefined || file?.kind === 'static') this.#writes.dismiss(window)
    else if (body instanceof Readable) finished(body, end)
    else end()
  }

  #openPages(): Promise<OpenPages> {
    this.#pages ??= import('./open-pages.js').then(
      ({ OpenPages }) => new OpenPages(this.server, this.#writes),
    )
    return this.#pages
  }
}
