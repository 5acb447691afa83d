import type { RequestContext } from '../../context.js'
import { Failure } from '../../failure.js'
import type { RouseServer } from '../../front/server.js'
import { isDeveloper } from '../../http/developer.js'
import type { Reply } from '../../http/reply.js'
import type { SiteRequest } from '../../http/request.js'
import { mediaTypeOfReply } from '../../http/transform.js'
import { OWN_PREFIX } from '../../pipeline/own-routes.js'
import { watchSources } from '../../process/sources/source-watch.js'
import { Assets } from './assets.js'
import { withMarkup } from './inject.js'
import { Page } from './page.js'
import { Tab } from './tab.js'
import { acceptWebSocket, sendMessage } from './web-socket.js'
import type { Change, WriteTracker } from './write-tracker.js'

const MAX_PAGES = 500
const MAX_TABS = 100
const RETRY_MS = 250

/** Tells browsers when their pages change. Files are watched only while a page is open. */
export class OpenPages {
  readonly #pages = new Map<string, Page>()
  readonly #tabs = new Set<Tab>()
  readonly #assets = new Assets()
  #stopWatchingAssets: (() => void) | undefined
  #isHoldingBack = false
  #retryTimer: NodeJS.Timeout | undefined

  constructor(
    private readonly server: RouseServer,
    private readonly writes: WriteTracker,
  ) {
    server.closing.addEventListener('abort', () => {
      for (const { socket } of this.#tabs) socket.close()
    })
    // A new config is announced with a notice.
    server.events.on('notice', () => {
      for (const tab of this.#tabs) this.#checkRoute(tab)
    })
  }

  noteAsset(context: RequestContext): void {
    if (this.#assets.note(context)) this.#watchAssets()
  }

  /** Checks the postponed changes again. A repeated request can show that the program did not make them. */
  reconsider(): void {
    if (!this.#isHoldingBack) return
    this.#retryTimer ??= setTimeout(() => {
      this.#retryTimer = undefined
      this.#isHoldingBack = false
      try {
        for (const tab of this.#tabs) this.#checkPage(tab)
        this.#checkAssets()
      } catch {
        // The disk cannot be read just now. The watchers' next poll tries again.
      }
    }, RETRY_MS).unref()
  }

  /** Adds the live reload script to an HTML page. */
  follow(context: RequestContext, askedAt: number, reply: Reply): Reply {
    if (
      !/^text\/html\b(?!.*utf-16)/i.test(mediaTypeOfReply(reply)) ||
      context.failure?.code === 'bad-request'
    )
      return reply
    const id = crypto.randomUUID()
    const [oldest = ''] = this.#pages.keys()
    if (this.#pages.size === MAX_PAGES) this.#pages.delete(oldest)
    this.#pages.set(id, new Page(context, askedAt))
    return withMarkup(reply, `<script src="${OWN_PREFIX}live.js" data-page="${id}" async></script>`)
  }

  connect(request: SiteRequest): Reply {
    if (this.#tabs.size === MAX_TABS || this.server.closing.aborted)
      throw new Failure('busy', 'No more pages can be followed.')
    const { socket, reply } = acceptWebSocket(request)
    const page = this.#pages.get(request.url.search.slice(1))
    if (page) this.#serve(new Tab(page, socket, isDeveloper(request, this.server.config)))
    else {
      sendMessage(socket, { reload: 'Rouse has started anew', isSave: false })
      socket.close()
    }
    return reply
  }

  #serve(tab: Tab): void {
    const { site, events } = this.server
    const stopWatching = watchSources({ existingPaths: tab.page.pathsIn(site) }, events, () =>
      this.#checkPage(tab),
    )
    this.#tabs.add(tab)
    if (this.#tabs.size === 1) this.#watchAssets()
    tab.socket.once('close', () => {
      stopWatching()
      this.#tabs.delete(tab)
      if (this.#tabs.size === 0) this.#watchAssets()
    })
    this.#checkAssets()
  }

  #watchAssets(): void {
    this.#stopWatchingAssets?.()
    this.#stopWatchingAssets =
      this.#tabs.size > 0
        ? watchSources(this.#assets, this.server.events, () => this.#checkAssets())
        : undefined
  }

  #checkRoute(tab: Tab): void {
    const what = tab.page.rerouting(this.server.site)
    if (what) tab.reroute(what)
  }

  #checkPage(tab: Tab): void {
    this.#checkRoute(tab)
    const seenAt = Date.now()
    this.#offer(tab, tab.page.changes(), seenAt)
  }

  #checkAssets(): void {
    const seenAt = Date.now()
    const tabs = [...this.#tabs]
    const changes = this.#assets.changedSince(Math.min(...tabs.map(({ page }) => page.askedAt)))
    for (const tab of tabs) {
      const { hostname, askedAt } = tab.page
      const news = changes.filter(
        (change) =>
          change.hostname === hostname &&
          change.at > askedAt &&
          (tab.belongsToDeveloper || !change.isPrivate),
      )
      this.#offer(tab, news, seenAt)
    }
  }

  #offer(tab: Tab, changes: Change[], seenAt: number): void {
    const data = this.writes.dataAmong(changes, seenAt)
    for (const change of changes) if (!tab.offer(change, data.has(change))) this.#isHoldingBack = true
  }
}
