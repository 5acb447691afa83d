import { type ChildProcess, spawn } from 'node:child_process'
import { closeSync, openSync } from 'node:fs'
import { logFile } from './paths.js'
import { serverCommand, serverVariables } from './server-command.js'
import type { ServiceManager } from './service-manager.js'

/** The fallback, for a user with no privileges or no service manager. `startDetached` starts its server. */
export const detached: ServiceManager = {
  name: 'detached',
  summary: 'Rouse runs in the background on high ports. After a reboot, run: rouse sites start',
  logCommand: () => ['tail', logFile()],
  isAvailable: () => true,
  isWaiting: () => false,
  install: () => [],
  start: () => [],
  stop: () => [],
  uninstall: () => [],
}

/** Starts the server in a session of its own, so that it outlives the terminal. */
export function startDetached(): ChildProcess {
  const [node, ...args] = serverCommand()
  const log = openSync(logFile(), 'a', 0o600)
  const child = spawn(node, args, {
    cwd: '/',
    env: serverVariables(),
    detached: true,
    stdio: ['ignore', log, log],
  })
  closeSync(log)
  child.unref()
  return child
}
