import { basename, join } from 'node:path'
import type { Snapshot } from '../../disk/snapshot.js'
import type { Project } from './app-detector.js'
import { virtualenvIn } from './installed.js'
import { plainRecipe, type Recipe, type StartCommand } from './kinds/kind.js'
import { managerOf } from './kinds/node.js'
import { kindOf } from './kinds/table.js'

/** Returns undefined if neither the config nor a manifest gives a command. */
export function recipeOf(
  disk: Snapshot,
  folder: string,
  { start, settings }: Project,
  production: boolean,
): Recipe | undefined {
  if (settings?.command) return plainRecipe(settings.command)
  return start && kindOf(start.manifest)?.recipe({ disk, folder, production }, start)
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
