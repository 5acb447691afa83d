import type { MiddlewareHandler } from 'hono'
import type { LogEvent } from './events.js'
import type { Settings } from './settings.js'

export type * from './events.js'
export type * from './settings.js'

/** Every key of the config file, and two more. A setting given here overrides the same setting in the file. */
export type RouseOptions = Settings & {
  /** The path of the config file. Default: `rouse.yaml` in the root, if it exists. */
  config?: string
  /** Called with every event of the log, even if `log.format` is `off`. */
  onEvent?: ((event: LogEvent) => void) | undefined
}

/** A running site. */
export interface Rouse {
  /** Starts listening. The port and the host default to those in the config. */
  listen(options?: { port?: number; host?: string }): Promise<{ url: string; port: number }>
  /** Serves the site inside a Hono app, and calls `next()` when no file or rule answers. */
  readonly middleware: MiddlewareHandler
  /** Lets requests finish, stops every process and runs the shutdown hooks. It is safe to call twice. */
  close(): Promise<void>
}

/**
 * Reads the config, runs its startup hooks and starts its services. No port is opened until you call `listen`.
 * The promise rejects with a {@link ConfigError} if a setting is wrong.
 */
export function createRouse(options?: RouseOptions): Promise<Rouse>

/** An option or the config file is wrong. The message says where, why, and how to fix it. */
export class ConfigError extends Error {}
