import { existsSync, readFileSync } from 'node:fs'
import { setTimeout as delay } from 'node:timers/promises'
import type { Config } from '../../../config/schema/schema.js'
import { realPath } from '../../../disk/paths.js'
import { Failure } from '../../../failure.js'
import { accepts } from '../../../process/lifecycle/readiness.js'
import type { SiteEntry } from '../../../sites/find-sites.js'
import { detached, startDetached } from '../../../sites/install/detached.js'
import { installedManager, refuseRoot } from '../../../sites/install/installation.js'
import { emptyRoot, logFile, sitesFile } from '../../../sites/install/paths.js'
import type { Ports, ServiceManager } from '../../../sites/install/service-manager.js'
import { loadSitesFile } from '../../../sites/install/sites-file.js'
import { publicUrl } from '../../../sites/public-url.js'
import { askAndRun, formatStep } from '../../steps.js'
import { type RunningServer, runningServers } from '../find-servers.js'

/** Enough for a slow shell profile at the start, and for the sites' `grace` at the end. */
const PATIENCE_MS = 45_000
const RELOAD_MS = 5000
const POLL_MS = 50
const LOG_LINES_SHOWN = 5

export async function start(): Promise<void> {
  await ensureRunning()
  console.log(`Rouse is running at ${publicUrl('localhost', await loadSitesFile())}`)
}

export async function ensureRunning(): Promise<void> {
  refuseRoot()
  const manager = requireInstalled()
  const config = await loadSitesFile()
  if (await findServer()) return
  await askAndRun(manager.start(), 'open the ports')
  await launchServer(manager, config)
}

export async function stop(): Promise<void> {
  await askAndRun(requireInstalled().stop(), 'stop Rouse and close its ports')
  await endServer()
  console.log('Rouse is stopped. To start it again: rouse sites start')
}

export function requireInstalled(): ServiceManager {
  const manager = installedManager()
  if (manager) return manager
  throw new Error('The background server is not installed. Run: rouse sites install')
}

export async function findServer(): Promise<RunningServer | undefined> {
  return (await runningServers()).find(({ root }) => root === realPath(emptyRoot()))
}

/** Resolves once the server listens. A service manager has been told to start it already. */
export async function launchServer(manager: ServiceManager, config: Config): Promise<void> {
  const ports = portsOf(config)
  if (manager === detached) await refusePortsInUse(ports)
  const child = manager === detached ? startDetached() : undefined
  const hasExited = (): boolean => child !== undefined && (child.exitCode ?? child.signalCode) !== null
  // The connection also makes systemd start the service.
  const isUp = async (): Promise<boolean> =>
    (await isOpen(ports.httpPort)) && (await findServer()) !== undefined
  await until(async () => hasExited() || (await isUp()))
  if (await isUp()) return
  const log = existsSync(logFile()) ? readFileSync(logFile(), 'utf8') : ''
  throw new Failure('cannot-start', 'The background server did not start.', {
    output: log.split('\n').filter(Boolean).slice(-LOG_LINES_SHOWN),
    fix: 'Its log says why.',
    remedy: formatStep(manager.logCommand()),
  })
}

/** A running server notices a save only after a moment. Waiting lets `rouse sites link && curl ...` work. */
export async function untilServed(sites: SiteEntry[]): Promise<void> {
  if (!(await findServer())) return
  const folders = sites.flatMap(({ folder }) => (folder ? realPath(folder) : []))
  await until(async () => {
    const roots = new Set((await runningServers()).map(({ root }) => root))
    return folders.every((folder) => roots.has(folder))
  }, RELOAD_MS)
}

export async function endServer(): Promise<void> {
  const server = await findServer()
  if (!server) return
  process.kill(server.pid, 'SIGTERM')
  if (!(await until(async () => (await findServer())?.pid !== server.pid)))
    throw new Error(`The background server has not stopped. Its process id is ${server.pid}.`)
}

export async function refusePortsInUse(ports: Ports): Promise<void> {
  for (const [key, port] of Object.entries(ports)) {
    if (await isOpen(port))
      throw new Error(`Port ${port} is in use. Stop the server that has it, or set ${key} in ${sitesFile()}`)
  }
}

function portsOf({ port, httpPort }: Config): Ports {
  if (port && httpPort) return { port, httpPort }
  throw new Error(`${sitesFile()} needs port and httpPort. To fill them in, run: rouse sites install`)
}

function isOpen(port: number): Promise<boolean> {
  return accepts({ host: '127.0.0.1', port })
}

async function until(condition: () => Promise<boolean>, timeout = PATIENCE_MS): Promise<boolean> {
  for (const deadline = performance.now() + timeout; performance.now() < deadline; await delay(POLL_MS)) {
    if (await condition()) return true
  }
  return false
}
