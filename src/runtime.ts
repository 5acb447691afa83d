import { displayPath } from './config/load.js'
import type { Config } from './config/schema.js'
import { whenSaved } from './config/watch.js'
import { errorMessage } from './failure.js'
import { Inspector } from './inspect/inspector.js'
import { Log } from './inspect/log/log.js'
import { RouseServer } from './server/server.js'

/** A server with its log and its tools, following its config file. The command and the library both run one. */
export class Runtime {
  readonly server: RouseServer
  readonly inspector: Inspector
  log: Log
  #reloading = Promise.resolve()
  #stopFollowing: (() => void) | undefined

  /** `load` reads the config afresh, with the same flags or options on top. */
  constructor(
    config: Config,
    private readonly load: () => Promise<Config>,
  ) {
    this.server = new RouseServer(config)
    this.inspector = new Inspector(this.server)
    this.log = new Log(this.server.events, config).start()
  }

  async start(): Promise<void> {
    const started = this.server.start()
    this.#reloading = started.catch(() => {})
    this.#stopFollowing = whenSaved(this.server.config.configFile, () => this.reload())
    await started
  }

  /** Applies the config as it now is, and opens the log file anew. A bad config leaves the old one running. */
  reload(): void {
    this.#reloading = this.#reloading.then(() => this.#reload())
  }

  async close(): Promise<void> {
    this.#stopFollowing?.()
    await this.server.close()
    await this.#reloading
    await this.log.close()
  }

  async #reload(): Promise<void> {
    const { server } = this
    const { events } = server
    if (server.closing.aborted) return
    let log: Log | undefined
    try {
      const config = this.#withoutRestartKeys(await this.load())
      log = new Log(events, config)
      await server.apply(config)
      this.#switchLog(log)
      events.emit('notice', { level: 'info', message: `Applied ${displayPath(config.configFile)}.` })
    } catch (error) {
      void log?.close()
      this.#reopenLog()
      events.emit('notice', { level: 'error', message: `${errorMessage(error)} The old config stays.` })
    }
  }

  /** Log rotation must work even while the config file is broken. */
  #reopenLog(): void {
    try {
      this.#switchLog(new Log(this.server.events, this.server.config))
    } catch {
      // The file that is open is better than none.
    }
  }

  #switchLog(log: Log): void {
    void this.log.close()
    this.log = log.start()
  }

  /** The listening sockets and the root are fixed for the life of a server. */
  #withoutRestartKeys(wanted: Config): Config {
    const { config, events } = this.server
    const { port, host, root } = config
    const tls = Boolean(wanted.tls) === Boolean(config.tls) ? wanted.tls : config.tls
    const kept = { ...wanted, port, host, root, tls }
    for (const key of ['port', 'host', 'root', 'tls'] as const) {
      if (kept[key] === wanted[key]) continue
      events.emit('notice', {
        level: 'warn',
        message: `The change to ${key} takes effect when Rouse is started again.`,
      })
    }
    return kept
  }
}
