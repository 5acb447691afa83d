import { dirname, join } from 'node:path'
import { statNow } from '../../disk/snapshot.js'
import type { Command } from '../launch.js'
import { languageOf } from './imports.js'
import { addComputedImports } from './javascript/computed.js'
import { foldersUp } from './javascript/manifests.js'
import { reporterOf } from './load-report.js'
import type { Sources } from './sources.js'
import { addTemplates } from './templates.js'
import { namesIn } from './watch-glob.js'

/**
 * Adds a script's other dependencies: computed imports, installed packages and templates. `sources` must already hold
 * its static imports.
 */
export function addIndirectDependencies(
  sources: Sources,
  script: string,
  root: string,
  command: Command,
): void {
  const language = languageOf(script)
  const folders = foldersUp(dirname(script)).filter((folder) => `${folder}/`.startsWith(join(root, '/')))
  sources.followsLoads = true
  if (language === 'javascript') {
    const reports = reporterOf(command) !== undefined
    // On an older Node, TypeScript is loaded in another thread, which the reporter does not see.
    addComputedImports(sources, (module) => !reports || /\.[cm]?tsx?$/.test(module))
  }
  if (language === 'python') for (const folder of folders) addVirtualenvs(sources, folder)
  if (language === 'ruby') for (const folder of folders) addBundle(sources, folder)
  addTemplates(sources, command.cwd, script)
}

/**
 * Watches the virtualenvs in a folder. A script that runs outside one, because it lacks a package, does not report
 * it.
 */
export function addVirtualenvs(sources: Sources, folder: string): void {
  for (const home of ['.venv', 'venv'].map((name) => join(folder, name))) {
    for (const version of namesIn(join(home, 'lib')))
      sources.addPackages(join(home, 'lib', version, 'site-packages'))
  }
}

/** Bundler may create the lock file as the script starts, so a new one restarts only a script that is failing. */
function addBundle(sources: Sources, folder: string): void {
  const lock = join(folder, 'Gemfile.lock')
  if (statNow(lock)) sources.add(lock)
  else sources.addMissing([lock])
}
