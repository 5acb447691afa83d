import type { Server } from 'node:net'
import type { Config } from '../../config/schema/schema.js'
import { formatAddress } from '../../process/launch.js'
import type { Fleet } from '../../process/supervised.js'
import type { Supervisor } from '../../process/supervisor.js'
import type { Databases } from '../databases/databases.js'
import { earlierCopiesEnded } from '../earlier-copies.js'
import { type Endpoint, openListener } from './listener.js'
import { defineCommand, type TcpDefinition } from './plan.js'
import { TcpService } from './tcp-service.js'

/** A config whose addresses are held already. Until `commit`, the old config is still in force. */
export interface PreparedServices {
  /** The config, with what the site's programs need to find their databases. */
  config: Config
  commit(): void
  cancel(): void
}

/** The services that wake on a connection, and the addresses that Rouse holds for them. */
export class TcpServices implements Fleet {
  readonly #byName = new Map<string, TcpService>()
  /** Keyed by address, so that a reload never closes one that is still in use. */
  readonly #listeners = new Map<string, Server>()
  #routes = new Map<string, { name: string; endpoint: Endpoint }>()
  readonly #ending = new Set<Promise<unknown>>()
  #databases: Databases | undefined
  #isEnded = false

  constructor(private readonly supervisor: Supervisor) {}

  get members(): Iterable<TcpService> {
    return this.#byName.values()
  }

  /** If it throws, as for a port that is taken, nothing has changed. */
  async prepare(given: Config): Promise<PreparedServices> {
    const { config, definitions } = await this.#define(given)
    const routes = new Map(
      [...definitions].flatMap(([name, { endpoints }]) =>
        endpoints.map((endpoint) => [formatAddress(endpoint.address), { name, endpoint }] as const),
      ),
    )
    const cancel = (): void => this.#closeUnusedListeners()
    try {
      for (const [key, { name, endpoint }] of routes)
        if (!this.#listeners.has(key)) await this.#listen(key, name, endpoint)
    } catch (error) {
      cancel()
      throw error
    }
    const commit = (): void => {
      if (!this.#isEnded) this.#routes = routes
      this.#closeUnusedListeners()
      if (!this.#isEnded) this.#configure(definitions, config)
    }
    return { config, commit, cancel }
  }

  async end(): Promise<void> {
    this.#isEnded = true
    this.#routes.clear()
    this.#closeUnusedListeners()
    await Promise.all([...[...this.members].map((service) => service.end('shutdown')), ...this.#ending])
  }

  async #define(given: Config): Promise<{ config: Config; definitions: Map<string, TcpDefinition> }> {
    let config = given
    let definitions = new Map<string, TcpDefinition>()
    if (Object.values(given.services).some(({ use }) => use)) {
      this.#databases ??= new (await import('../databases/databases.js')).Databases(this.supervisor)
      ;({ config, definitions } = await this.#databases.define(given))
    }
    for (const [name, settings] of Object.entries(config.services)) {
      if (settings.use || settings.listen === undefined) continue
      definitions.set(name, defineCommand(name, settings, settings.listen, config, this.supervisor))
    }
    return { config, definitions }
  }

  async #listen(key: string, name: string, endpoint: Endpoint): Promise<void> {
    const listener = await openListener(name, endpoint, (client) => {
      const route = this.#routes.get(key)
      const service = route && this.#byName.get(route.name)
      if (service) void service.serve(client, route.endpoint.target)
      else client.destroy()
    })
    this.#listeners.set(key, listener)
  }

  #closeUnusedListeners(): void {
    for (const [key, listener] of this.#listeners) {
      if (this.#routes.has(key)) continue
      listener.close()
      this.#listeners.delete(key)
    }
  }

  #configure(definitions: Map<string, TcpDefinition>, config: Config): void {
    for (const [name, service] of this.#byName) {
      if (definitions.has(name)) continue
      this.#byName.delete(name)
      const ending: Promise<unknown> = service
        .end('it left the config')
        .then(() => this.#ending.delete(ending))
      this.#ending.add(ending)
    }
    for (const [name, { plan }] of definitions) {
      const setup = { plan: () => plan(config), connectionGrace: config.grace }
      const { supervisor } = this
      const service =
        this.#byName.get(name) ??
        new TcpService(name, setup, supervisor.host, earlierCopiesEnded(supervisor, name))
      this.#byName.set(name, service)
      service.configure(setup)
    }
  }
}
