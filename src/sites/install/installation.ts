import {
  existsSync,
  lstatSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmdirSync,
  rmSync,
  writeFileSync,
} from 'node:fs'
import { dirname, join } from 'node:path'
import { RUNNING_AS_ROOT } from '../../disk/ownership.js'
import { openedSitesFile } from '../pages/opened.js'
import { detached } from './detached.js'
import { launchd } from './launchd.js'
import { emptyRoot, sitesFile, stateFolder } from './paths.js'
import type { Ports, ServiceManager } from './service-manager.js'
import { systemd } from './systemd.js'

const MANAGERS = [launchd, systemd, detached]

const STANDARD_PORTS: Ports = { port: 443, httpPort: 80 }
/** These leave 8080 and the ports after it to a plain `rouse`. */
const HIGH_PORTS: Ports = { port: 7443, httpPort: 7080 }

const recordFile = (): string => join(stateFolder(), 'manager')

export function bestManager(): ServiceManager {
  return MANAGERS.find((manager) => manager.isAvailable()) ?? detached
}

/** Undefined if Rouse is not installed. */
export function installedManager(): ServiceManager | undefined {
  const name = existsSync(recordFile()) ? readFileSync(recordFile(), 'utf8').trim() : undefined
  return MANAGERS.find((manager) => manager.name === name)
}

export function makeStateFolder(): void {
  mkdirSync(emptyRoot(), { recursive: true, mode: 0o700 })
}

export function recordManager({ name }: ServiceManager): void {
  writeFileSync(recordFile(), `${name}\n`)
}

/** The ports that suit a manager. A port that the user chose, and Rouse did not, is kept. */
export function portsFor(
  manager: ServiceManager,
  written: { port?: number; httpPort?: number | false },
): Ports {
  const usual = manager === detached ? HIGH_PORTS : STANDARD_PORTS
  const choose = (key: keyof Ports): number => {
    const port = written[key]
    return port && port !== STANDARD_PORTS[key] && port !== HIGH_PORTS[key] ? port : usual[key]
  }
  return { port: choose('port'), httpPort: choose('httpPort') }
}

export function removeInstalledFiles(): void {
  for (const path of [openedSitesFile(), stateFolder(), sitesFile()]) {
    rmSync(path, { recursive: true, force: true })
    const parent = dirname(path)
    const isFolder = lstatSync(parent, { throwIfNoEntry: false })?.isDirectory()
    if (isFolder && readdirSync(parent).length === 0) rmdirSync(parent)
  }
}

/** Any website can send requests to this server, and each request may run a project's code. */
export function refuseRoot(): void {
  if (RUNNING_AS_ROOT)
    throw new Error('The background server never runs as root. Run this as your own user, without sudo.')
}
