import { basename } from 'node:path'
import { Failure } from '../../failure.js'
import type { Reply } from '../../http/reply.js'
import type { SiteRequest } from '../../http/request.js'
import { mediaTypeOfReply } from '../../http/transform.js'
import { parseUrlPath } from '../../http/url-path.js'
import { watchSources } from '../../process/source-watch.js'
import type { Visit } from '../../rules/visit.js'
import type { RouseServer } from '../../server/server.js'
import { OWN_PREFIX } from '../browser-files.js'
import { type AssetChange, Assets } from './assets.js'
import { BusyTimes } from './busy-times.js'
import { withMarkup } from './inject.js'
import type { LiveMessage } from './message.js'
import { Page } from './page.js'
import { PushSocket } from './push-socket.js'

const MAX_PAGES = 500
const MAX_SOCKETS = 100

/** Tells browsers when their pages change. Files are watched only while a page is open. */
export class OpenPages {
  readonly #pages = new Map<string, Page>()
  readonly #sockets = new Map<PushSocket, () => void>()
  readonly #assets = new Assets()
  readonly #busy = new BusyTimes()
  #stopWatchingAssets: (() => void) | undefined

  constructor(private readonly server: RouseServer) {
    server.closing.addEventListener('abort', () => {
      for (const socket of this.#sockets.keys()) socket.close()
    })
    // A new config is announced with a notice.
    server.events.on('notice', () => {
      for (const check of this.#sockets.values()) check()
    })
  }

  noteRequest({ request, file, failure }: Visit, askedAt: number): void {
    if (file?.kind !== 'static') {
      if (request.handler && !failure) this.#busy.add(askedAt, Date.now())
    } else if (this.#assets.note(parseUrlPath(request.sent.target).rawPath, file)) this.#watchAssets()
  }

  /** Gives an HTML page the script that connects it to us. */
  follow(visit: Visit, askedAt: number, reply: Reply): Reply {
    if (!/^text\/html\b(?!.*utf-16)/i.test(mediaTypeOfReply(reply)) || visit.failure?.code === 'bad-request')
      return reply
    const id = crypto.randomUUID()
    const [oldest = ''] = this.#pages.keys()
    if (this.#pages.size === MAX_PAGES) this.#pages.delete(oldest)
    this.#pages.set(id, new Page(visit, askedAt))
    return withMarkup(reply, `<script src="${OWN_PREFIX}live.js" data-page="${id}" async></script>`)
  }

  connect(request: SiteRequest): Reply {
    const { server } = this
    if (this.#sockets.size === MAX_SOCKETS || server.closing.aborted)
      throw new Failure('busy', 'No more pages can be followed.')
    const socket = new PushSocket(request)
    const page = this.#pages.get(request.url.search.slice(1))
    if (page) this.#serve(socket, page)
    else {
      tell(socket, { reload: 'Rouse has started anew', isSource: false })
      socket.close()
    }
    return socket.reply
  }

  #serve(socket: PushSocket, page: Page): void {
    const { server } = this
    const check = (): void => {
      const change = page.changes(server.site).find(({ isSource, at }) => isSource || !this.#busy.cover(at))
      if (change) tell(socket, { reload: `${basename(change.what)} changed`, isSource: change.isSource })
    }
    const stopWatching = watchSources({ existingPaths: page.pathsIn(server.site) }, server.events, check)
    this.#sockets.set(socket, check)
    if (this.#sockets.size === 1) this.#watchAssets()
    socket.once('close', () => {
      stopWatching()
      this.#sockets.delete(socket)
      if (this.#sockets.size === 0) this.#watchAssets()
    })
    this.#announce(this.#assets.changes(page.askedAt), [socket])
  }

  #watchAssets(): void {
    this.#stopWatchingAssets?.()
    const check = (): void => this.#announce(this.#assets.changes(), [...this.#sockets.keys()])
    this.#stopWatchingAssets =
      this.#sockets.size > 0 ? watchSources(this.#assets, this.server.events, check) : undefined
  }

  #announce(changes: AssetChange[], sockets: PushSocket[]): void {
    for (const { url, at } of changes) {
      const mayBeData = this.#busy.cover(at)
      for (const socket of sockets) tell(socket, { asset: url, changedAt: at, mayBeData })
    }
  }
}

function tell(socket: PushSocket, message: LiveMessage): void {
  socket.send(message)
}
