import { homedir } from 'node:os'
import { fileURLToPath } from 'node:url'
import { realPath } from '../../disk/paths.js'
import type { Variables } from '../../process/environment.js'

/** Homebrew moves Node.js to a new folder with each upgrade, but keeps these links up to date. */
const STABLE_NODE_PATHS = ['/opt/homebrew/bin/node', '/usr/local/bin/node']

/** These say where the user's files are, so the server and the commands that manage it must agree on them. */
export const LOCATION_VARIABLES = ['HOME', 'XDG_CONFIG_HOME', 'XDG_DATA_HOME']
const SESSION_VARIABLES = ['PATH', 'SHELL', 'USER', 'LOGNAME', 'LANG', 'XDG_RUNTIME_DIR']

/** The command that runs the background server. */
export function serverCommand(): [node: string, ...args: string[]] {
  const node = STABLE_NODE_PATHS.find((path) => realPath(path) === process.execPath) ?? process.execPath
  // This module is bundled into the command, so its own file is the command's.
  return [node, fileURLToPath(import.meta.url), 'sites', 'run']
}

/**
 * The variables that the server is started with. The rest of the terminal's environment is left out, because it may
 * hold one project's secrets, and every user can read a systemd unit.
 */
export function serverVariables(): Variables {
  return { HOME: homedir(), ...pickVariables([...LOCATION_VARIABLES, ...SESSION_VARIABLES]) }
}

export function pickVariables(names: string[]): Variables {
  return Object.fromEntries(names.flatMap((name) => (process.env[name] ? [[name, process.env[name]]] : [])))
}
