import { execFileSync } from 'node:child_process'
import { readdirSync } from 'node:fs'
import { basename, dirname, join } from 'node:path'
import { findProgram, searchFolders } from '../../disk/find-program.js'
import { realPath } from '../../disk/paths.js'
import { statNow } from '../../disk/snapshot.js'
import { errorMessage, Failure } from '../../failure.js'
import type { Engine } from './engine.js'

const VERSION_TIMEOUT_MS = 10_000

export interface InstalledServer {
  path: string
  /** Its major version. */
  version: string
}

/** Keyed by a program's path and the time that it was changed, so that an upgrade is noticed. */
const knownVersions = new Map<string, string>()

/** Every installed server of an engine: those on PATH first, and then the newest. */
export function installedServers(name: string, engine: Engine): [InstalledServer, ...InstalledServer[]] {
  const folders = [...searchFolders(process.env.PATH), ...engine.folders.flatMap(expand)]
  const paths = folders.flatMap((folder) => findProgram(join(folder, engine.program), undefined) ?? [])
  // The folder is resolved to find the server's other tools, but not the name: redis-server is a link to a program
  // that decides what to do by the name that it is called by.
  const beside = (path: string): string => join(dirname(realPath(path)), engine.program)
  const unique = new Set(paths.map((path) => findProgram(beside(path), undefined) ?? path))
  const [first, ...others] = [...unique].map((path) => ({ path, version: versionOf(path, engine) }))
  if (first) return [first, ...others]
  throw new Failure('cannot-start', `${name} needs ${engine.title}, but ${engine.program} was not found.`, {
    fix: 'Install it, or add its folder to PATH.',
    remedy: installCommand(engine),
    script: name,
  })
}

function installCommand({ packages }: Engine): string {
  if (process.platform === 'darwin') return `brew install ${packages.brew}`
  return statNow('/usr/bin/dnf') ? `sudo dnf install ${packages.dnf}` : `sudo apt install ${packages.apt}`
}

/** The folders that match a path with one `*` in it, highest version first. */
function expand(pattern: string): string[] {
  const [before = '', after] = pattern.split('*')
  if (after === undefined) return [pattern]
  const parent = dirname(`${before}*`)
  const prefix = basename(`${before}*`).slice(0, -1)
  return (statNow(parent)?.isDirectory() ? readdirSync(parent) : [])
    .filter((entry) => entry.startsWith(prefix))
    .sort((a, b) => b.localeCompare(a, 'en', { numeric: true }))
    .map((entry) => join(parent, entry, after))
}

function versionOf(path: string, engine: Engine): string {
  const key = `${path} ${statNow(path)?.ctimeMs}`
  const version = knownVersions.get(key) ?? askVersion(path, engine)
  knownVersions.set(key, version)
  return version
}

function askVersion(path: string, { majorVersion }: Engine): string {
  try {
    const output = execFileSync(path, ['--version'], {
      encoding: 'utf8',
      stdio: 'pipe',
      timeout: VERSION_TIMEOUT_MS,
    })
    // MariaDB begins with its own path, which may hold a number.
    const version = majorVersion.exec(output.replace(path, ''))?.[1]
    if (version) return version
    throw new Error(`it printed "${output.trim()}"`)
  } catch (error) {
    throw new Failure('cannot-start', `Cannot tell the version of ${path}: ${errorMessage(error)}`, {
      fix: 'Install it again.',
    })
  }
}
