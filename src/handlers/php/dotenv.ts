import { dirname, join } from 'node:path'
import type { Site } from '../../context.js'
import type { Snapshot } from '../../disk/snapshot.js'
import { nearestDotenv } from '../../process/dotenv-files.js'
import { baseEnvironment, type Variables } from '../../process/environment.js'
import { ownerToRunAs } from '../../process/os/users.js'
import { requiredPackages } from '../../routing/php-projects/composer.js'
import type { Entry } from '../../routing/target.js'

const LOADERS = ['vlucas/phpdotenv', 'symfony/dotenv']
const FRAMEWORKS_THAT_LOAD = [
  'laravel/framework',
  'laravel/lumen-framework',
  'symfony/symfony',
  'codeigniter4/framework',
]

/**
 * The variables that a page gets from .env files. A project that loads .env itself gets none, because its loader never
 * replaces a variable that is already set.
 */
export function dotenvOf(page: Entry, site: Site, disk: Snapshot): Variables {
  const inherited = (): Variables => baseEnvironment(site.config, ownerToRunAs(page.stats.uid))
  return nearestDotenv(disk, page, site, inherited, (outermost) => {
    for (let folder = dirname(page.path); ; folder = dirname(folder)) {
      if (loadsDotenv(disk, folder)) return true
      if (folder.length <= dirname(outermost).length) return false
    }
  })
}

function loadsDotenv(disk: Snapshot, folder: string): boolean {
  const required = requiredPackages(disk, folder)
  if (!required) return false
  return (
    FRAMEWORKS_THAT_LOAD.some((name) => required.has(name)) ||
    LOADERS.some((name) => required.has(name) || disk.lstat(join(folder, 'vendor', name)))
  )
}
