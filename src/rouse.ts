import { existsSync } from 'node:fs'
import type { Config } from './config/schema/schema.js'
import { tlsSettings } from './config/schema/tls-settings.js'
import { isBlank, type Save, whenSaved } from './config/watch.js'
import { displayPath } from './disk/paths.js'
import { warnOfUnusedConfigs } from './explain/unused-configs.js'
import { errorMessage, Failure } from './failure.js'
import { RouseServer } from './front/server.js'
import { Log } from './observe/log/log.js'
import { Toolbox } from './tools.js'

/** A server with its log and its tools, following its config file. The command and the library both run one. */
export class RunningRouse {
  readonly server: RouseServer
  readonly tools: Toolbox
  log: Log
  /** Whether the config in force came from a file with something in it. */
  #isFromFile: boolean
  #reloading = Promise.resolve()
  #stopFollowing: (() => void) | undefined
  #stopWarning: (() => void) | undefined

  /** `load` reads the config afresh, with the same flags or options on top. */
  constructor(
    config: Config,
    private readonly load: () => Promise<Config>,
  ) {
    this.#isFromFile = !isBlank(config.configFile)
    this.server = new RouseServer(config)
    this.tools = new Toolbox(this.server)
    this.log = new Log(this.server.events, config).start()
  }

  async start(): Promise<void> {
    const started = this.server.start()
    this.#reloading = started.catch(() => {})
    this.#stopFollowing = whenSaved(this.server.config.configFile, (save) => this.#onSaved(save))
    await started
    const { config, events, closing } = this.server
    if (!closing.aborted && !config.sites) this.#stopWarning = warnOfUnusedConfigs(config, events)
    this.#warnOfPartialGuards()
  }

  /** Applies the config as it now is, and opens the log file anew. A bad or missing config leaves the old one running. */
  reload(): void {
    this.#reloading = this.#reloading.then(() => this.#reload())
  }

  async close(): Promise<void> {
    this.#stopFollowing?.()
    this.#stopWarning?.()
    await this.server.close()
    await this.#reloading
    this.tools.close()
    await this.log.close()
  }

  #onSaved(save: Save): void {
    if (save.isBlank) this.#warnOfBlank()
    else this.#reloading = this.#reloading.then(() => this.#reload(save))
  }

  /** An editor or a deploy may be about to write it, and an empty config would drop every protection. */
  #warnOfBlank(): void {
    const message = `${displayPath(this.server.config.configFile)} is empty or gone. The old config stays until the next save.`
    this.server.events.emit('notice', { level: 'warn', message })
  }

  async #reload(save?: Save): Promise<void> {
    const { server } = this
    const { events } = server
    if (server.closing.aborted) return
    let log: Log | undefined
    try {
      const { configFile } = server.config
      const wasBlank = isBlank(configFile)
      const wanted = wasBlank && this.#isFromFile ? undefined : await this.load()
      if (save?.isCurrent() === false) return
      // The file may also have been deleted while it was loading.
      const isFromFile = !wasBlank && !isBlank(configFile)
      if (!wanted || (this.#isFromFile && !isFromFile)) {
        this.#reopenLog()
        this.#warnOfBlank()
        return
      }
      const config = this.#withoutRestartKeys(wanted)
      log = new Log(events, config)
      await server.apply(config)
      this.#isFromFile = isFromFile
      this.#switchLog(log)
      const applied = existsSync(config.configFile) ? displayPath(config.configFile) : 'the defaults'
      events.emit('notice', { level: 'info', message: `Applied ${applied}.` })
      this.#warnOfPartialGuards()
    } catch (error) {
      void log?.close()
      this.#reopenLog()
      const fix = error instanceof Failure ? error.details.fix : undefined
      const why = [errorMessage(error), fix ?? []].flat().join(' ')
      events.emit('notice', { level: 'error', message: `The old config stays. ${why}` })
    }
  }

  /**
   * This walks the whole site, so it runs in the background. Its errors are ignored, because a request would report an
   * unreadable disk.
   */
  #warnOfPartialGuards(): void {
    const { site, closing } = this.server
    if (closing.aborted || !site.rules?.hasGuards) return
    import('./explain/partial-guards.js').then((it) => it.warnOfPartialGuards(site)).catch(() => {})
  }

  /** Log rotation must work even while the config file is broken. */
  #reopenLog(): void {
    try {
      this.#switchLog(new Log(this.server.events, this.server.config))
    } catch {
      // Keep writing to the log file that is already open.
    }
  }

  #switchLog(log: Log): void {
    void this.log.close()
    this.log = log.start()
  }

  /** The listening sockets, the root, and whether there are sites are fixed for the life of a server. */
  #withoutRestartKeys(wanted: Config): Config {
    const { config, events } = this.server
    const { port, httpPort, host, root } = config
    // A certificate order would fail until httpPort is open, and a failure delays the next order.
    const lacksPort = tlsSettings(wanted).acme && !tlsSettings(config).acme && wanted.httpPort !== httpPort
    const tls = Boolean(wanted.tls) === Boolean(config.tls) && !lacksPort ? wanted.tls : config.tls
    const sites = Boolean(wanted.sites) === Boolean(config.sites) ? wanted.sites : config.sites
    const kept = { ...wanted, port, httpPort, host, root, tls, sites }
    for (const key of ['port', 'httpPort', 'host', 'root', 'tls', 'sites'] as const) {
      if (kept[key] === wanted[key]) continue
      events.emit('notice', {
        level: 'warn',
        message: `The change to ${key} takes effect when Rouse is started again.`,
      })
    }
    return kept
  }
}
