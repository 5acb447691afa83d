import type { Stats } from 'node:fs'
import { basename, dirname } from 'node:path'
import type { Config } from '../../config/schema/schema.js'
import type { ScriptSettings } from '../../config/schema/script-settings.js'
import { parseScriptComment } from '../../config/script-comment.js'
import { FileCache } from '../../disk/file-cache.js'
import { fileGlobs, type PathTest } from '../../disk/glob.js'
import { mayFollowLink } from '../../disk/ownership.js'
import { decodeText, readStart } from '../../disk/read.js'
import { Snapshot } from '../../disk/snapshot.js'
import type { Events } from '../../events.js'
import { Failure } from '../../failure.js'
import { notExecutable } from '../../process/diagnose.js'
import { findDotenvs, nearestDotenv } from '../../process/dotenv-files.js'
import { baseEnvironment, type Variables } from '../../process/environment.js'
import type { Command, Listening } from '../../process/launch.js'
import type { Plan } from '../../process/lifecycle/on-demand-process.js'
import { namedUser, ownerToRunAs, type User } from '../../process/os/users.js'
import { addImports, languageOf } from '../../process/sources/imports.js'
import { addIndirectDependencies } from '../../process/sources/script-sources.js'
import { MAX_MODULES, Sources } from '../../process/sources/sources.js'
import { MAX_GLOB_ENTRIES } from '../../process/sources/watch-glob.js'
import { withRunner } from './runners/with-runner.js'

const COMMENT_BYTES = 8192
const MAX_CACHED_SETTINGS = 10_000

export interface ScriptFile {
  path: string
  /** Relative to `root`. */
  name: string
  root: string
  stats: Stats
  kind: string
}

type Defaulted = 'idleTimeout' | 'startupTimeout' | 'readTimeout' | 'grace' | 'protocol'
export type Settings = ScriptSettings & Required<Pick<ScriptSettings, Defaulted>>

/** Works out how a script runs, from the config, its own comment and the files around it. */
export class ScriptPlanner {
  readonly #byGlob: [PathTest, ScriptSettings][]
  readonly #settings = new FileCache<Settings>(MAX_CACHED_SETTINGS)

  constructor(
    private readonly config: Config,
    private readonly events: Events,
  ) {
    this.#byGlob = Object.entries(config.scripts).map(([glob, settings]) => [fileGlobs([glob]), settings])
  }

  settingsOf({ path, name, stats }: ScriptFile): Settings {
    return this.#settings.get(path, stats, () => {
      const { idleTimeout, startupTimeout, readTimeout, grace } = this.config
      const settings: Settings = {
        idleTimeout,
        startupTimeout,
        readTimeout,
        grace,
        protocol: protocolOf(name),
      }
      for (const [fits, more] of this.#byGlob) {
        if (fits(name)) Object.assign(settings, more, { env: { ...settings.env, ...more.env } })
      }
      return Object.assign(settings, parseScriptComment(decodeText(readStart(path, COMMENT_BYTES)), name))
    })
  }

  commandOf(file: ScriptFile, disk: Snapshot): Command {
    const { config, events } = this
    const { path, name } = file
    const { command = [], env, user: userName, grace } = this.settingsOf(file)
    const user = userToRunAs(file, userName)
    const cwd = dirname(path)
    const base = baseEnvironment(config, user)
    const own = { ...env, PWD: cwd, SUBSTRATE: 'true', PYTHONUNBUFFERED: '1' }
    return {
      name,
      argv: [...command, `./${basename(path)}`],
      script: command.length === 0 ? path : undefined,
      cwd,
      user,
      grace,
      env: { ...base, ...nearestDotenv(disk, file, { config, events }, () => ({ ...base, ...own })), ...own },
    }
  }

  /** For a FastCGI program, which gets its .env with each request. */
  dotenvOf(file: ScriptFile, disk: Snapshot): Variables {
    const { config, events } = this
    return nearestDotenv(disk, file, { config, events }, () => {
      const { env, user } = this.settingsOf(file)
      return { ...baseEnvironment(config, userToRunAs(file, user)), ...env }
    })
  }

  /** Looks at the script on disk again, because `seen` may be from before a save. */
  plan(seen: ScriptFile): Plan {
    const { path, name } = seen
    const sources = new Sources()
    const stats = sources.add(path)
    if (!stats || !mayFollowLink(path)) throw new Failure('not-found', `${name} is gone.`)
    const file = { ...seen, stats }
    const settings = this.settingsOf(file)
    if (!settings.command && (stats.mode & 0o111) === 0) throw notExecutable(name, path)
    if (settings.protocol === 'cgi') throw new Failure('cannot-start', `${name} has become a CGI program.`)

    findDotenvs(file, this.config.production, (candidate) => sources.add(candidate) !== undefined)
    const command = this.commandOf(file, new Snapshot())
    const language = languageOf(path)
    const modules = language ? addImports(sources, path, language) : 0
    // Python's bytecode cache compares times in whole seconds, so it would miss a second save within the same second.
    if (language === 'python' && modules > 0) command.env.PYTHONDONTWRITEBYTECODE ??= '1'
    if (modules >= MAX_MODULES)
      this.#warn(`${name}: only the first ${MAX_MODULES} of its modules are watched.`)
    addIndirectDependencies(sources, path, file.root, command)
    for (const glob of sources.addWatchList(command.cwd, settings.watch)) {
      this.#warn(
        `${name}: watch=${glob} covers over ${MAX_GLOB_ENTRIES} entries, and the rest are not watched.`,
      )
    }

    const listening = listeningOf(file, settings)
    const handler = listening === 'host-port' ? { mounted: settings.stripPrefix !== false } : undefined
    const launch = {
      ...withRunner({ path, root: file.root, command, sources, handler }, (message) => this.#warn(message)),
      listening,
      keepsInputOpen: settings.stdin === 'open',
      mayUseSpare: settings.protocol === 'http' && settings.stdin !== 'open',
      startupTimeout: settings.startupTimeout,
    }
    const launches = Array.from({ length: settings.replicas ?? 1 }, () => launch)
    return { launches, idleTimeout: settings.idleTimeout, sources }
  }

  #warn(message: string): void {
    this.events.emit('notice', { level: 'warn', message })
  }
}

function userToRunAs({ stats }: ScriptFile, name: string | undefined): User | undefined {
  return name === undefined ? ownerToRunAs(stats.uid) : namedUser(name)
}

function protocolOf(name: string): Settings['protocol'] {
  if (/\.fcgi$/i.test(name)) return 'fastcgi'
  return /\.cgi$|(?:^|\/)cgi-bin\//i.test(name) ? 'cgi' : 'http'
}

function listeningOf({ kind }: ScriptFile, { protocol, socket }: Settings): Listening {
  if (socket === 'unix') return 'unix'
  if (protocol === 'fastcgi') return 'stdin'
  return kind === 'backend' ? 'port' : 'host-port'
}
