import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { outputTarget } from '../../config/paths.js'
import type { ServiceSettings } from '../../config/schema/process-settings.js'
import type { Config } from '../../config/schema/schema.js'
import { statNow } from '../../disk/snapshot.js'
import type { Variables } from '../../process/environment.js'
import type { Launch } from '../../process/launch.js'
import { borrowPort, LOOPBACK } from '../../process/lifecycle/ports.js'
import { ownerToRunAs } from '../../process/os/users.js'
import type { Supervisor } from '../../process/supervisor.js'
import { asFailure } from '../configured-command.js'
import { lifecycleOf, type TcpDefinition, type TcpPlan } from '../tcp/plan.js'
import { createData, serverFor } from './data.js'
import type { Engine, Login } from './engine.js'
import { ENGINES } from './engines.js'
import { DatabaseFolder } from './folder.js'
import { assertCanEnter, serverUser } from './server-user.js'

/** The server's language must not depend on the terminal that Rouse was started from, as the data is sorted by it. */
const LOCALE = process.platform === 'darwin' ? 'en_US.UTF-8' : 'C.UTF-8'

interface Database {
  name: string
  settings: ServiceSettings
  engine: Engine
  folder: DatabaseFolder
  login: Login
}

/** Turns the services that have `use` into commands to run, addresses to hold and variables for the site. */
export class Databases {
  /** The port of each database, by its folder. It stays the same across reloads. */
  readonly #ports = new Map<string, number>()

  constructor(private readonly supervisor: Supervisor) {}

  async define(given: Config): Promise<{ config: Config; definitions: Map<string, TcpDefinition> }> {
    const definitions = new Map<string, TcpDefinition>()
    const urls: Variables = {}
    const databaseVariables: Variables[] = []
    const ini: Variables = {}
    for (const [name, settings] of Object.entries(given.services)) {
      if (!settings.use) continue
      const database = await this.#open(name, settings, ENGINES[settings.use], given)
      const { engine, login } = database
      const definition = this.#definitionOf(database, given)
      definitions.set(name, definition)

      const url = engine.url(login)
      const usual = engine.variables(url, login)
      urls[`ROUSE_${name.toUpperCase().replaceAll('-', '_')}_URL`] = url
      // Of two databases that would set the same names, the first in the config gets them.
      if (!databaseVariables.some((earlier) => Object.keys(usual).some((key) => key in earlier)))
        databaseVariables.push(usual)
      for (const { address } of definition.endpoints)
        for (const key of engine.phpSocketSettings ?? []) if ('path' in address) ini[key] ??= address.path
    }
    const php = { ...given.php, ini: { ...ini, ...given.php.ini } }
    return { config: { ...given, env: { ...urls, ...given.env }, databaseVariables, php }, definitions }
  }

  async #open(name: string, settings: ServiceSettings, engine: Engine, config: Config): Promise<Database> {
    const folder = new DatabaseFolder(config, name, settings.use as string)
    folder.create()
    const earlier = this.#ports.get(folder.path)
    const port = Number(
      settings.listen ?? earlier ?? (await borrowPort(Number(folder.read('port')) || undefined)),
    )
    const database = {
      name,
      settings,
      engine,
      folder,
      login: { host: LOOPBACK, port, password: folder.password() },
    }
    if (port !== earlier) this.#announce(database)
    this.#ports.set(folder.path, port)
    return database
  }

  /** Says how to reach the database from a terminal, and warns at once if it will not be able to start. */
  #announce({ name, engine, folder, login }: Database): void {
    const { events } = this.supervisor
    const variables = Object.entries(engine.variables(engine.url(login), login))
    folder.write('port', String(login.port))
    folder.write('env', variables.map(([key, value]) => `export ${key}=${value}`).join('\n'))
    const message = `${name} (${engine.title}) wakes on port ${login.port}. Its login is in ${join(folder.path, 'env')}`
    events.emit('notice', { level: 'info', message })
    try {
      serverFor(name, engine, folder.data)
    } catch (error) {
      events.emit('failure', { failure: asFailure(error) })
    }
  }

  #definitionOf(database: Database, { root }: Config): TcpDefinition {
    const { name, engine, folder, login } = database
    const { runtimeFolder } = this.supervisor
    const owner = ownerToRunAs(statNow(root)?.uid ?? 0)
    const user = serverUser(engine, folder.data, root)
    const target = { path: join(runtimeFolder.privateFolder(user), `${login.port}.server.sock`) }
    const address = { path: join(runtimeFolder.privateFolder(owner), `${login.port}.db.sock`) }
    const socket = engine.phpSocketSettings ? [{ address, owner, target }] : []
    return {
      endpoints: [{ address: { host: login.host, port: login.port } }, ...socket],
      plan: (config) => {
        assertCanEnter(name, user, folder.data)
        return this.#plan(database, config, user, target.path)
      },
    }
  }

  #plan(
    { name, settings, engine, folder, login }: Database,
    config: Config,
    user: Launch['user'],
    socket: string,
  ): TcpPlan {
    const { data } = folder
    const { password } = login
    const server = serverFor(name, engine, data)
    const launch: Launch = {
      name,
      argv: [server.path, ...engine.arguments(data, socket)],
      cwd: data,
      // It inherits nothing else, because variables such as PGDATA and MYSQL_HOME describe another server.
      env: { PATH: `${process.env.PATH}:/usr/bin:/bin`, LC_ALL: LOCALE, ...settings.env },
      user,
      stdout: outputTarget(config, settings.stdout),
      stderr: outputTarget(config, settings.stderr),
      ...lifecycleOf(settings, config, engine.protocol),
    }
    return {
      launch,
      idleTimeout: settings.idleTimeout ?? config.idleTimeout,
      lockFile: join(folder.path, 'lock'),
      prepare: async () => {
        if (!existsSync(data))
          await createData({ engine, server, data, password, command: launch }, this.supervisor)
      },
      isReady: (address) => engine.protocol.isReady(address, password),
    }
  }
}
