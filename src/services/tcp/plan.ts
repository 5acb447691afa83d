import { createHash } from 'node:crypto'
import { join } from 'node:path'
import { pathInConfig } from '../../config/paths.js'
import type { ServiceSettings } from '../../config/schema/process-settings.js'
import type { Config } from '../../config/schema/schema.js'
import { realPath } from '../../disk/paths.js'
import { shortTmpdir } from '../../disk/runtime-folder.js'
import type { Address, Launch } from '../../process/launch.js'
import { LOOPBACK, portOf } from '../../process/lifecycle/ports.js'
import { withPort } from '../../process/lifecycle/start.js'
import type { Supervisor } from '../../process/supervisor.js'
import { within } from '../../time/deadline.js'
import { configuredCommand } from '../configured-command.js'
import type { Endpoint } from './listener.js'
import { DATABASE_PATIENCE_MS, type Protocol, protocolOf } from './protocols.js'

/** How to run one copy of a service that wakes on a connection. */
export interface TcpPlan {
  launch: Launch
  idleTimeout: number
  lockFile: string
  /** Runs before each start, while the lock is held. */
  prepare?(): Promise<void>
  /** Asked again and again once its port is open. Without it, the open port is enough. */
  isReady?(address: Address): Promise<boolean>
}

export interface TcpDefinition {
  endpoints: Endpoint[]
  /** Reads the disk again at each call, because a .env file or the installed server may have changed. */
  plan(config: Config): TcpPlan
}

/** A service with its own `command`, and `listen`. */
export function defineCommand(
  name: string,
  settings: ServiceSettings,
  listen: number | string,
  config: Config,
  supervisor: Supervisor,
): TcpDefinition {
  const address =
    typeof listen === 'number' ? { host: LOOPBACK, port: listen } : { path: pathInConfig(config, listen) }
  const protocol = protocolOf(settings.command)
  const commandFor = (current: Config) => configuredCommand(current, name, settings, supervisor.events)
  const lockName = `rouse-${process.geteuid?.()}-${siteId(config)}-${name}.lock`
  return {
    endpoints: [{ address, owner: commandFor(config).user }],
    plan(current) {
      const launch: Launch = { ...commandFor(current), ...lifecycleOf(settings, current, protocol) }
      const { ready } = settings
      return {
        launch,
        idleTimeout: settings.idleTimeout ?? current.idleTimeout,
        lockFile: join(shortTmpdir(), lockName),
        isReady: ready ? (own) => passesCheck(ready, launch, own, supervisor) : protocol?.isReady,
      }
    },
  }
}

export function lifecycleOf(
  settings: ServiceSettings,
  config: Config,
  protocol: Protocol | undefined,
): Pick<Launch, 'listening' | 'stopSignal' | 'grace' | 'startupTimeout'> {
  const least = protocol ? DATABASE_PATIENCE_MS : 0
  return {
    listening: 'placeholders',
    stopSignal: protocol?.stopSignal ?? 'SIGTERM',
    grace: settings.grace ?? Math.max(config.grace, least),
    startupTimeout: settings.startupTimeout ?? Math.max(config.startupTimeout, least),
  }
}

/** A short name for a site, which is the same at every launch. */
export function siteId({ root }: Config): string {
  return createHash('sha256').update(realPath(root)).digest('hex').slice(0, 10)
}

/** Runs the `ready` command once. */
async function passesCheck(
  argv: string[],
  launch: Launch,
  own: Address,
  supervisor: Supervisor,
): Promise<boolean> {
  const check = { ...launch, name: `${launch.name}.ready`, argv, script: undefined, stopSignal: undefined }
  const quiet = { ...check, stdout: 'null', stderr: 'null', grace: 0 }
  const group = await supervisor.runNow(withPort(quiet, String(portOf(own))))
  await within(launch.startupTimeout, group.exited)
  await group.stop()
  return group.exit === 0
}
