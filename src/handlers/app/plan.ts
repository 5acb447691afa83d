import { basename, delimiter, join } from 'node:path'
import type { Site } from '../../context.js'
import { findProgram, searchFolders } from '../../disk/find-program.js'
import { displayPath } from '../../disk/paths.js'
import { Snapshot } from '../../disk/snapshot.js'
import { Failure } from '../../failure.js'
import { findDotenvs, nearestDotenv } from '../../process/dotenv-files.js'
import { baseEnvironment, type Variables } from '../../process/environment.js'
import type { Launch } from '../../process/launch.js'
import type { Plan } from '../../process/lifecycle/on-demand-process.js'
import { namedUser, ownerToRunAs, type User } from '../../process/os/users.js'
import { Sources } from '../../process/sources/sources.js'
import type { Entry } from '../../routing/target.js'
import { readWorkers, type WorkerLines } from '../../services/workers/procfile.js'
import { quoteForShell } from '../../text/shell.js'
import { configLine, EXAMPLE_COMMAND } from './advice.js'
import { APP_VARIABLE, appDetectorOf, type Project } from './app-detector.js'
import { virtualenvIn } from './installed.js'
import type { Recipe } from './kinds/kind.js'
import { portChoiceOf, serversOfProject } from './port-choice.js'
import { installCommand, recipeOf } from './recipe.js'
import { addCode, addManifests } from './source-files.js'
import { toolchainOf } from './toolchain/toolchain.js'
import type { Tool } from './tools.js'

export const INSTALL_FIX = 'Install its dependencies. Rouse never does that for you.'

/**
 * Stops tools from opening a browser or buffering output. Also turns off Python's bytecode cache, which misses a
 * second save within the same second.
 */
const NON_INTERACTIVE_ENV = { BROWSER: 'none', PYTHONUNBUFFERED: '1', PYTHONDONTWRITEBYTECODE: '1' }

/**
 * With `proxy` in package.json, Create React App accepts only the machine's network address as Host, and version 5 does
 * not even start on loopback. Rouse checks Host itself. The zeros send the reload WebSocket to the page's own address.
 */
const CREATE_REACT_APP_ENV = {
  DANGEROUSLY_DISABLE_HOST_CHECK: 'true',
  WDS_SOCKET_HOST: '0.0.0.0',
  WDS_SOCKET_PORT: '0',
}

/** How to run an app, according to the config and its files. */
export interface AppPlan extends Plan {
  tool: Tool | undefined
  /** Why it does not run on the Node.js version that it declares. */
  versionWarning: string | undefined
  workers: WorkerLines
}

/** The name under which `rouse ps` and the log show an app. */
export function appName({ name, path }: Entry): string {
  return name || basename(path)
}

/** Works out how to run an app, without running anything. Throws if it certainly cannot start. */
export function planApp(site: Pick<Site, 'config' | 'events'>, folder: Entry): AppPlan {
  const { config, events } = site
  const name = appName(folder)
  const sources = new Sources()
  addManifests(sources, folder.path)
  const disk = new Snapshot()
  const project = appDetectorOf(site.config).projectIn(disk, {
    ...folder,
    stats: disk.stat(folder.path) ?? folder.stats,
  })
  if (!project) throw new Failure('not-found', `${name} is no longer an app.`)
  const recipe = recipeOf(disk, folder.path, project, config.production)
  if (!recipe) throw noCommand(folder, config.production)
  const { start, settings = {} } = project
  const { tool } = recipe

  const user = userOf(disk, folder, project)
  const base = baseEnvironment(config, user)
  const servers = serversOfProject({ disk, folder: folder.path, production: config.production }, project)
  for (const server of servers?.all ?? []) sources.add(join(server.folder, 'package.json'))
  const portChoice = portChoiceOf(servers, settings.port)
  // A PORT that Rouse itself was given is not meant for the app.
  if (portChoice.hasOwnPorts) delete base.PORT
  const own = { ...recipe.env, ...settings.env, PWD: folder.path, [APP_VARIABLE]: folder.path }
  const place = { path: join(folder.path, '.env'), root: folder.root }
  // A dev server reads the .env files itself. Variables that we set would override its .env.development.
  const readsOwn = tool?.role === 'dev-server'
  if (!readsOwn) findDotenvs(place, config.production, (path) => sources.add(path) !== undefined)
  const dotenv = nearestDotenv(
    disk,
    place,
    site,
    () => ({ ...base, ...own }),
    () => readsOwn,
  )
  // Any package's script may lead to react-scripts, and no other tool reads its variables.
  const isPackage = disk.stat(join(folder.path, 'package.json')) !== undefined
  const env: Variables = {
    ...(isPackage && CREATE_REACT_APP_ENV),
    ...base,
    ...NON_INTERACTIVE_ENV,
    ...dotenv,
    ...own,
  }
  const toolchain =
    isPackage && !settings.env?.PATH ? toolchainOf(disk, folder.path, env, sources) : undefined
  const versionWarning = toolchain?.shortfall && `${name} ${toolchain.shortfall}`
  if (versionWarning) events.emit('notice', { level: 'warn', message: versionWarning })
  const launch: Launch = {
    name,
    argv: recipe.argv,
    cwd: folder.path,
    env: withProjectBinaries(disk, folder.path, env, toolchain?.bins),
    user,
    grace: settings.grace ?? config.grace,
    startupTimeout: settings.startupTimeout ?? Math.max(config.startupTimeout, recipe.startupTimeout ?? 0),
    listening: 'placeholders',
    portChoice,
    keepsInputOpen: true,
    endsDetached: true,
  }
  assertInstalled(disk, folder, project, recipe, launch)

  const isFullyWatched = [
    tool?.reloads || addCode(sources, folder.path, settings.command ? undefined : start),
    sources.addWatchList(folder.path, [...(recipe.watch ?? []), ...(settings.watch ?? [])]).length === 0,
  ]
  if (!isFullyWatched.every(Boolean))
    events.emit('notice', { level: 'warn', message: `${name} has too many files for all to be watched.` })
  const launches = Array.from({ length: settings.replicas ?? 1 }, () => launch)
  const manifest = start && !settings.command ? join(folder.path, start.manifest) : undefined
  const workers = readWorkers(manifest, settings.workers, events)
  return {
    launches,
    idleTimeout: settings.idleTimeout ?? config.idleTimeout,
    sources,
    tool,
    versionWarning,
    workers,
  }
}

/** The command that installs a project's dependencies, to be typed where Rouse runs. */
export function installRemedy(disk: Snapshot, { path }: Entry, { start }: Project): string | undefined {
  const command = installCommand(disk, path, start)
  const folder = displayPath(path)
  return command && (folder === '.' ? command : `cd ${quoteForShell(folder)} && ${command}`)
}

function withProjectBinaries(disk: Snapshot, folder: string, env: Variables, bins: string[] = []): Variables {
  const venv = virtualenvIn(disk, folder)
  const own = [...(venv ? [join(venv, 'bin')] : []), join(folder, 'node_modules/.bin')]
  return {
    ...env,
    ...(venv && { VIRTUAL_ENV: venv }),
    PATH: [...own, ...bins, ...searchFolders(env.PATH)].join(delimiter),
  }
}

/**
 * The app runs as the owner of the manifest that gives its command. If that is root, it runs as the folder's owner,
 * whose code it is.
 */
function userOf(disk: Snapshot, { path, stats }: Entry, { start, settings }: Project): User | undefined {
  if (settings?.user !== undefined) return namedUser(settings.user)
  const author = start && !settings?.command ? disk.stat(join(path, start.manifest))?.uid : undefined
  return ownerToRunAs(author || stats.uid)
}

function assertInstalled(
  disk: Snapshot,
  folder: Entry,
  project: Project,
  recipe: Recipe,
  launch: Launch,
): void {
  const { name, argv, env, cwd } = launch
  const program = recipe.needs ?? argv[0] ?? ''
  const isMissing = !findProgram(program, env.PATH, cwd)
  const lacks = isMissing ? program : recipe.lacks
  if (!lacks || (!isMissing && findProgram(lacks, env.PATH, cwd))) return
  const comesWithProject = !isMissing || program === 'rackup'
  throw new Failure('cannot-start', `${name} needs ${lacks}, which is not installed.`, {
    fix: comesWithProject
      ? INSTALL_FIX
      : `Install ${lacks}, or give the app another \`command\` under \`apps\`.`,
    remedy: comesWithProject ? installRemedy(disk, folder, project) : undefined,
    script: name,
  })
}

function noCommand(folder: Entry, production: boolean): Failure {
  const script = production ? 'start' : 'dev or start'
  return new Failure(
    'cannot-start',
    `${appName(folder)} is named under apps, but nothing says how it starts.`,
    {
      fix: `Give it a Procfile, a ${script} script in package.json, or a command: \`${configLine(folder, EXAMPLE_COMMAND)}\``,
      script: appName(folder),
    },
  )
}
