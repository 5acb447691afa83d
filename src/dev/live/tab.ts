import { basename } from 'node:path'
import type { WebSocket } from 'ws'
import type { LiveMessage } from './message.js'
import type { Page } from './page.js'
import { sendMessage } from './web-socket.js'
import type { Change } from './write-tracker.js'

const MAX_REMEMBERED = 5000

/** A page that is open in a browser. It is told about each change only once. */
export class Tab {
  readonly #told = new Map<string, number>()

  constructor(
    readonly page: Page,
    readonly socket: WebSocket,
    readonly belongsToDeveloper: boolean,
  ) {}

  reroute(what: string): void {
    this.#tell(what, 0, { reload: `${what} changed`, isSave: false })
  }

  /**
   * Tells the page about a change. Returns false if it was postponed, because the program itself may have written the
   * file.
   */
  offer({ path, at, role }: Change, mayBeData: boolean): boolean {
    if (typeof role === 'object') {
      // Swapping a stylesheet runs no program, so it cannot loop.
      if (mayBeData && !role.asset.endsWith('.css')) return false
      this.#tell(`${role.asset} ${path}`, at, { asset: role.asset, changedAt: at })
    } else {
      if (mayBeData && role === 'template') return false
      // Sources and templates may be hidden files, whose names are not for visitors.
      const name = this.belongsToDeveloper ? basename(path) : 'a file'
      this.#tell(path, at, { reload: `${name} changed`, isSave: role === 'source' && !mayBeData })
    }
    return true
  }

  #tell(subject: string, version: number, message: LiveMessage): void {
    if (this.#told.get(subject) === version) return
    if (this.#told.size === MAX_REMEMBERED) this.#told.clear()
    this.#told.set(subject, version)
    sendMessage(this.socket, message)
  }
}
