import { basename, join } from 'node:path'
import { readStart } from '../../disk/read.js'
import type { Snapshot } from '../../disk/snapshot.js'
import type { Variables } from '../../process/environment.js'
import { foldersUp } from '../../process/sources/javascript/manifests.js'
import type { Project } from './app-detector.js'
import { isInstalled, virtualenvIn } from './installed.js'
import type { StartCommand } from './manifests.js'
import { unwrap } from './shell-line.js'
import { type Tool, toolOf } from './tools.js'

const MAX_LOCK_BYTES = 1024 * 1024

export const LOCK_FILES = {
  'pnpm-lock.yaml': 'pnpm',
  'yarn.lock': 'yarn',
  'bun.lock': 'bun',
  'bun.lockb': 'bun',
  'package-lock.json': 'npm',
}

/** Keeps the package managers from fetching anything. */
const NO_FETCHING = {
  npm_config_yes: 'false',
  npm_config_update_notifier: 'false',
  COREPACK_ENABLE_NETWORK: '0',
}

/** The command that starts a project. */
export interface Recipe {
  argv: string[]
  env?: Variables
  tool?: Tool
  /** A program or package that the command needs and that is not installed. */
  lacks?: string
}

/** Returns undefined if neither the config nor a manifest gives a command. */
export function recipeOf(
  disk: Snapshot,
  folder: string,
  { start, settings }: Project,
  production: boolean,
): Recipe | undefined {
  if (settings?.command) return plain(settings.command)
  switch (start?.manifest) {
    case 'Procfile':
      return { argv: ['/bin/sh', '-c', start.run ?? ''], env: NO_FETCHING, tool: start.tool }
    case 'manage.py': {
      const python = virtualenvIn(disk, folder) ? 'python' : 'python3'
      return plain([python, 'manage.py', 'runserver', '{host}:{port}', ...(production ? ['--noreload'] : [])])
    }
    case 'config.ru':
      return plain(rackCommand(disk, folder, production))
    case 'package.json':
      return packageRecipe(disk, folder, start)
    default:
      return undefined
  }
}

/** What the user types in a project's folder to get its dependencies. */
export function installCommand(
  disk: Snapshot,
  folder: string,
  start: StartCommand | undefined,
): string | undefined {
  const has = (name: string): unknown => disk.stat(join(folder, name))
  if (start?.manifest === 'package.json') return `${managerOf(disk, folder, start)} install`
  if (has('uv.lock')) return 'uv sync'
  if (has('requirements.txt') || has('manage.py')) {
    const venv = virtualenvIn(disk, folder)
    const pip = venv ? `${basename(venv)}/bin/pip` : 'python3 -m venv .venv && .venv/bin/pip'
    return `${pip} install ${has('requirements.txt') ? '-r requirements.txt' : 'django'}`
  }
  if (has('Gemfile')) return 'bundle install'
  if (has('config.ru')) return 'gem install rackup webrick'
  return has('package.json') ? `${managerOf(disk, folder, start)} install` : undefined
}

function plain(argv: string[]): Recipe {
  return { argv, tool: toolOf(unwrap(argv)) }
}

function rackCommand(disk: Snapshot, folder: string, production: boolean): string[] {
  const mode = production ? 'production' : 'development'
  if (disk.stat(join(folder, 'bin/rails')))
    return [
      'ruby',
      'bin/rails',
      'server',
      '-b',
      '{host}',
      '-p',
      '{port}',
      ...(production ? ['-e', mode] : []),
    ]
  const rackup = ['rackup', '-o', '{host}', '-p', '{port}', ...(production ? ['-E', mode] : [])]
  if (!disk.stat(join(folder, 'Gemfile'))) return rackup
  // Since Rack 3, rackup is a gem of its own that a bundle may lack.
  const lock = join(folder, 'Gemfile.lock')
  const gems = disk.stat(lock)?.isFile() ? readStart(lock, MAX_LOCK_BYTES).toString() : ''
  const puma = ['puma', '-b', 'tcp://{host}:{port}', ...(production ? ['-e', mode] : [])]
  return ['bundle', 'exec', ...(/^ +puma \(/m.test(gems) ? puma : rackup)]
}

function packageRecipe(disk: Snapshot, folder: string, start: StartCommand): Recipe {
  const { run = '', tool, framework, words: [program = ''] = [] } = start
  const manager = managerOf(disk, folder, start)
  const flags = tool?.flags?.split(' ') ?? []
  // Only npm needs `--` before flags. The other package managers would pass it on to the script.
  const dashes = manager === 'npm' && flags.length > 0 ? ['--'] : []
  const [needed, place] = tool?.role ? [program, `.bin/${program}`] : [framework, framework]
  return {
    argv: [manager, 'run', run, ...dashes, ...flags],
    env: manager === 'pnpm' ? { ...NO_FETCHING, pnpm_config_verify_deps_before_run: 'false' } : NO_FETCHING,
    tool,
    lacks: place && !isInstalled(disk, folder, place) ? needed : undefined,
  }
}

function managerOf(disk: Snapshot, folder: string, start: StartCommand | undefined): string {
  const declared = Object.values(LOCK_FILES).find((manager) => manager === start?.manager)
  // A lock file in a folder above belongs to a workspace only if that folder has a package.json too.
  for (const place of foldersUp(folder).filter((each) => disk.stat(join(each, 'package.json')))) {
    const locked = Object.entries(LOCK_FILES).find(([name]) => disk.stat(join(place, name)))?.[1]
    const manager = locked ?? declared
    if (manager) return manager
  }
  return 'npm'
}
