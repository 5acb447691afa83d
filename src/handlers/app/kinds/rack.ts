import { join } from 'node:path'
import { readStart } from '../../../disk/read.js'
import { type Kind, type Place, plainRecipe } from './kind.js'

const MAX_LOCK_BYTES = 1024 * 1024

/** Rails, and any other Ruby app with a config.ru. */
export const rack: Kind = {
  manifest: 'config.ru',
  read: () => ({ manifest: 'config.ru', isServer: true }),
  recipe: (place) => plainRecipe(rackCommand(place)),
}

function rackCommand({ disk, folder, production }: Place): string[] {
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
