import { once } from 'node:events'
import { existsSync, type FSWatcher, watch, writeFileSync } from 'node:fs'
import { createServer, type IncomingMessage, type Server, type ServerResponse } from 'node:http'
import { join } from 'node:path'
import type { Hono } from 'hono'
import { errorMessage } from '../failure.js'
import { send } from '../front/send.js'
import type { RouseServer } from '../front/server.js'
import { replyOf } from '../http/web.js'

export const CONTROL_SOCKET = 'control.sock'
/** Files beside the socket, which name the server's root folder and its config file. */
export const ROOT_NOTE = 'root'
export const CONFIG_NOTE = 'config'
/** An empty file beside the socket of a server that has sites. */
export const SITES_NOTE = 'sites'

/** Long enough for `rm -r` to finish. */
const SETTLE_MS = 50
/** How often to check anyway, in case the folder cannot be watched or could not be created. */
const RECHECK_MS = 5000

export async function answerWithApi(
  api: () => Promise<Hono>,
  incoming: IncomingMessage,
  outgoing: ServerResponse,
): Promise<void> {
  const response = await (await api()).request(incoming.url ?? '/', { method: incoming.method })
  send(await replyOf(response), outgoing, false, { bytes: 0, onBroken() {} })
}

/** Offers the API to this user's other commands. If a cleaner of temporary files deletes the socket, it is made again. */
export class ControlSocket {
  readonly #listener: Server
  #folder: string | undefined
  #watcher: FSWatcher | undefined
  #timer: NodeJS.Timeout | undefined
  #hasWarned = false

  constructor(
    private readonly server: RouseServer,
    api: () => Promise<Hono>,
  ) {
    this.#listener = createServer((incoming, outgoing) => answerWithApi(api, incoming, outgoing))
    this.#listener.on('error', () => {})
  }

  /** Never rejects: a server without its socket still serves. */
  async keepOpen(): Promise<void> {
    if (this.server.closing.aborted) return
    try {
      if (!this.#isReachable()) await this.#listen()
      this.#hasWarned = false
    } catch (error) {
      const message = `\`rouse ps\` and its like cannot reach this server (${errorMessage(error)}). Point TMPDIR at a writable folder.`
      if (!this.#hasWarned) this.server.events.emit('notice', { level: 'warn', message })
      this.#hasWarned = true
    }
    this.#scheduleCheck(RECHECK_MS)
  }

  close(): void {
    clearTimeout(this.#timer)
    this.#watcher?.close()
    this.#listener.close().closeAllConnections()
  }

  #isReachable(): boolean {
    const folder = this.#folder
    return (
      !!folder && [CONTROL_SOCKET, ROOT_NOTE, CONFIG_NOTE].every((name) => existsSync(join(folder, name)))
    )
  }

  async #listen(): Promise<void> {
    const { supervisor, config } = this.server
    this.#watcher?.close()
    // Requests under way, such as `rouse logs -f`, go on.
    if (this.#listener.listening) this.#listener.close()
    const folder = supervisor.runtimeFolder.privateFolder()
    writeFileSync(join(folder, ROOT_NOTE), config.root)
    writeFileSync(join(folder, CONFIG_NOTE), config.configFile)
    if (config.sites) writeFileSync(join(folder, SITES_NOTE), '')
    await once(this.#listener.listen(join(folder, CONTROL_SOCKET)), 'listening')
    this.#folder = folder
    this.#watch(folder)
  }

  #watch(folder: string): void {
    try {
      this.#watcher = watch(folder, { persistent: false }, () => this.#scheduleCheck(SETTLE_MS)).on(
        'error',
        () => {},
      )
    } catch {
      // The system has no watches left. The periodic check still runs.
    }
  }

  #scheduleCheck(ms: number): void {
    clearTimeout(this.#timer)
    this.#timer = setTimeout(() => this.keepOpen(), ms).unref()
  }
}
