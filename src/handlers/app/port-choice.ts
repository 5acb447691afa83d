import type { AppSettings } from '../../config/schema/app-settings.js'
import type { PortChoice } from '../../process/launch.js'
import { quoteForShell } from '../../text/shell.js'
import type { Place, StartCommand } from './kinds/kind.js'
import { type Servers, serversOf } from './scripts/servers.js'

const NAMES_GIVEN_PORT = /\{port\}|\$\{?PORT\b/

/** The servers that a project's command starts. A line that says where the given port goes is taken at its word. */
export function serversOfProject(
  { disk, folder, production }: Place,
  { start, settings }: { start?: StartCommand; settings?: AppSettings },
): Servers | undefined {
  if (production) return undefined
  if (!settings?.command && !start?.manifest.startsWith('Procfile')) return start?.servers
  const line = settings?.command?.map(quoteForShell).join(' ') ?? start?.run ?? ''
  const servers = serversOf(disk, folder, line)
  return servers && NAMES_GIVEN_PORT.test(line) ? { ...servers, hasOwnPorts: false } : servers
}

/** Tells the port search which of an app's ports should get the requests. */
export function portChoiceOf(servers: Servers | undefined, fixed: number | undefined): PortChoice {
  return {
    fixed,
    hasOwnPorts: fixed !== undefined || servers?.hasOwnPorts === true,
    servers: servers?.all.map(({ folder, words }) => ({ cwd: folder, words })) ?? [],
  }
}
