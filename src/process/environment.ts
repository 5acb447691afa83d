import { dirname, join } from 'node:path'
import { parseDotenv } from '../config/dotenv.js'
import type { Config } from '../config/schema.js'
import { ConfigError } from '../config/validate.js'
import { FileCache } from '../disk/file-cache.js'
import { mayFollowLink } from '../disk/ownership.js'
import { decodeText, readStart } from '../disk/read.js'
import type { Snapshot } from '../disk/snapshot.js'
import type { User } from './users.js'

export type Variables = Record<string, string>

const ALWAYS_INHERITED = ['PATH', 'LANG', 'TZ', 'HOME', 'USER']
const MAX_DOTENV_BYTES = 1024 * 1024
const NO_VARIABLES: Variables = {}

const dotenvs = new FileCache<Variables>(1000)

/** What every process starts from: the part of our environment that it may see, and the config's `env`. */
export function baseEnvironment(
  config: Pick<Config, 'production' | 'inheritEnv' | 'env'>,
  user: User | undefined,
): Variables {
  const isOtherUser = user !== undefined && user.uid !== process.geteuid?.()
  const env: Variables = {}
  const names =
    config.production || isOtherUser ? [...ALWAYS_INHERITED, ...config.inheritEnv] : Object.keys(process.env)
  for (const name of names) {
    const value = process.env[name]
    if (value !== undefined) env[name] = value
  }
  if (isOtherUser) Object.assign(env, { HOME: user.home, USER: user.name })
  return Object.assign(env, config.env)
}

/** Where a file's .env may be, from its own folder up to the root. */
export function dotenvCandidates(path: string, root: string): string[] {
  const candidates: string[] = []
  for (let folder = dirname(path); ; folder = dirname(folder)) {
    candidates.push(folder === '/' ? '/.env' : `${folder}/.env`)
    if (folder.length <= root.length) return candidates
  }
}

/** The variables in the nearest .env. A folder of that name is a Python virtualenv, and is passed over. */
export function nearestDotenv(disk: Snapshot, path: string, root: string): Variables {
  for (const candidate of dotenvCandidates(path, root)) {
    const stats = disk.stat(candidate)
    if (!stats?.isFile() || (disk.lstat(candidate) !== stats && !mayFollowLink(candidate))) continue
    return dotenvs.get(candidate, stats, () => {
      const name = candidate.slice(join(root, '/').length)
      if (stats.size > MAX_DOTENV_BYTES)
        throw new ConfigError(`${name} is larger than 1 MiB. Move large values to files.`)
      return parseDotenv(decodeText(readStart(candidate, stats.size)), name)
    })
  }
  return NO_VARIABLES
}
