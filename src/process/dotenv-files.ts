import type { Stats } from 'node:fs'
import { dirname, join } from 'node:path'
import { type Dotenv, parseDotenv } from '../config/dotenv/parse.js'
import { dotenvValues } from '../config/dotenv/values.js'
import type { Config } from '../config/schema/schema.js'
import { ConfigError } from '../config/validate.js'
import { FileCache } from '../disk/file-cache.js'
import { mayFollowLink } from '../disk/ownership.js'
import { decodeText, readStart } from '../disk/read.js'
import type { Snapshot } from '../disk/snapshot.js'
import type { Events } from '../events.js'
import { errorCode } from '../failure.js'
import type { Variables } from './environment.js'

const MAX_DOTENV_BYTES = 1024 * 1024
const MAX_LINES_NAMED = 10
const NO_VARIABLES: Variables = {}
/** The variables that say where a database is, such as DATABASE_URL and DB_HOST. */
const DATABASE_ADDRESS = /(?:URL|HOST|CONNECTION)$/

const dotenvs = new FileCache<Dotenv>(1000)

interface Place {
  path: string
  root: string
}

interface Server {
  config: Pick<Config, 'production' | 'databaseVariables'>
  events: Events
}

/**
 * Finds the nearest .env at or above a file. In development it adds the nearest .env.local, unless that is higher up
 * than the .env. `exists` is called for each path that could change the result.
 */
export function findDotenvs(
  { path, root }: Place,
  production: boolean,
  exists: (candidate: string) => boolean,
): string[] {
  const local: string[] = []
  for (let folder = dirname(path); ; folder = dirname(folder)) {
    const shared = folder === '/' ? '/.env' : `${folder}/.env`
    if (!production && local.length === 0 && exists(`${shared}.local`)) local.push(`${shared}.local`)
    if (exists(shared)) return [shared, ...local]
    if (folder.length <= root.length) return local
  }
}

/**
 * Returns the variables from the nearest .env and .env.local. `inherited` gives the rest of the process's
 * environment. `loadsItself` is given the outermost file, and returns true if the program reads these files by
 * itself. The variables of the site's databases are added here, since only here is it known what the program sets.
 */
export function nearestDotenv(
  disk: Snapshot,
  place: Place,
  { config, events }: Server,
  inherited: () => Variables,
  loadsItself?: (outermost: string) => boolean,
): Variables {
  const found = new Map<string, Stats>()
  const paths = findDotenvs(place, config.production, (path) => {
    const stats = disk.stat(path)
    // A folder named .env is a Python virtualenv.
    if (stats?.isFile() && (disk.lstat(path) === stats || mayFollowLink(path))) found.set(path, stats)
    return found.has(path)
  })
  const getsFiles = paths[0] !== undefined && !loadsItself?.(paths[0])
  if (!getsFiles && !config.databaseVariables) return NO_VARIABLES
  const files = paths.map((path) => {
    const stats = found.get(path) as Stats
    return dotenvs.get(path, stats, (previous) => {
      const dotenv = readDotenv(path, stats, path.slice(join(place.root, '/').length))
      if (String(dotenv.skipped) !== String(previous?.skipped)) warnOfSkipped(dotenv, events)
      return dotenv
    })
  })
  const values = dotenvValues(files, inherited)
  if (!config.databaseVariables) return values
  const own = { ...inherited(), ...values }
  const defaults = config.databaseVariables.flatMap((usual) => defaultsFor(usual, own))
  return { ...Object.fromEntries(defaults), ...(getsFiles && values) }
}

/** A program that names a database of its own gets none of ours, since a mix of the two would reach neither. */
function defaultsFor(usual: Variables, own: Variables): [string, string][] {
  const namesItsOwn = Object.keys(usual).some((name) => DATABASE_ADDRESS.test(name) && own[name])
  return namesItsOwn ? [] : Object.entries(usual).filter(([name]) => !(name in own))
}

function readDotenv(path: string, { size }: Stats, name: string): Dotenv {
  if (size > MAX_DOTENV_BYTES)
    throw new ConfigError(`${name} is larger than 1 MiB. Move large values to files.`)
  try {
    return parseDotenv(decodeText(readStart(path, size)), name)
  } catch (error) {
    if (errorCode(error) !== 'EACCES' && errorCode(error) !== 'EPERM') throw error
    throw new ConfigError(
      `Cannot read ${name}: permission denied. Make it readable by the user that runs Rouse.`,
    )
  }
}

/** The warning gives only line numbers, because a line may hold a secret. */
function warnOfSkipped({ name, skipped }: Dotenv, events: Events): void {
  const warn = (message: string): unknown => events.emit('notice', { level: 'warn', message })
  for (const line of skipped.slice(0, MAX_LINES_NAMED))
    warn(`${name}:${line}: expected NAME=value, with any quote closed. The line is skipped.`)
  if (skipped.length > MAX_LINES_NAMED) warn(`${name}: ${skipped.length} lines are skipped in all.`)
}
