import { homedir } from 'node:os'
import { isAbsolute, join } from 'node:path'
import { dataFolder } from '../../tls/data-folder.js'

/** The config of the background server, which the user may edit. */
export function sitesFile(): string {
  const given = process.env.XDG_CONFIG_HOME ?? ''
  return join(isAbsolute(given) ? given : join(homedir(), '.config'), 'rouse', 'sites.yaml')
}

/** Holds everything that Rouse writes for the background server, so that uninstalling can remove it whole. */
export function stateFolder(): string {
  return join(dataFolder(), 'always-on')
}

/** The server's root. It stays empty, because every request goes to a site. */
export function emptyRoot(): string {
  return join(stateFolder(), 'root')
}

export function logFile(): string {
  return join(stateFolder(), 'server.log')
}
