import type { MiddlewareHandler } from 'hono'
import { loadConfig, type Options } from './config/load.js'
import { startLog } from './inspect/log/log.js'
import { RouseServer } from './server/server.js'

/** The config file's keys. They beat the file, which is `config` or else `rouse.yaml` in the root. */
export type RouseOptions = Options

export interface Rouse {
  /** Listens where the config says, unless told otherwise. */
  listen(options?: { port?: number; host?: string }): Promise<{ url: string; port: number }>
  /** Serves the site inside a Hono app, and calls `next()` when no file matches. */
  readonly middleware: MiddlewareHandler
  /** Lets requests finish, then stops every process. Safe to repeat. */
  close(): Promise<void>
}

export async function createRouse(options: RouseOptions = {}): Promise<Rouse> {
  const config = await loadConfig(options)
  const server = new RouseServer(config)
  const stopLog = startLog(server.events, config)
  return {
    listen: (place) => server.listen(place),
    middleware: server.middleware,
    close: () => server.close().finally(stopLog),
  }
}
