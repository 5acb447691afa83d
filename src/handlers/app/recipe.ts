import { join } from 'node:path'
import type { Snapshot } from '../../disk/snapshot.js'
import type { Project } from './app-detector.js'
import { plainRecipe, type Recipe, type StartCommand } from './kinds/kind.js'
import { pythonInstallCommand } from './kinds/python-environment.js'
import { kindOf } from './kinds/table.js'
import { packageManagerOf } from './toolchain/package-manager.js'

/** Returns undefined if neither the config nor a manifest gives a command. */
export function recipeOf(
  disk: Snapshot,
  folder: string,
  { start, settings }: Project,
  production: boolean,
): Recipe | undefined {
  if (settings?.command) return plainRecipe(settings.command)
  const place = { disk, folder, production }
  if (!start?.inferred) return start && kindOf(start.manifest)?.recipe(place, start)
  const recipe = start.inferred.recipe?.(place)
  return recipe && { ...recipe, tool: start.tool }
}

/** What the user types in a project's folder to get its dependencies. */
export function installCommand(
  disk: Snapshot,
  folder: string,
  start: StartCommand | undefined,
): string | undefined {
  const has = (name: string): unknown => disk.stat(join(folder, name))
  if (start?.inferred?.install) return start.inferred.install(disk, folder)
  if (start?.manifest === 'package.json') return `${packageManagerOf(disk, folder).name} install`
  const isPython = ['uv.lock', 'poetry.lock', 'Pipfile', 'requirements.txt', 'manage.py'].some(has)
  if (isPython) return pythonInstallCommand(disk, folder, 'django')
  if (has('Gemfile')) return 'bundle install'
  if (has('config.ru')) return 'gem install rackup webrick'
  return has('package.json') ? `${packageManagerOf(disk, folder).name} install` : undefined
}
