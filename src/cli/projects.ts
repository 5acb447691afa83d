import type { Site } from '../context.js'
import { Snapshot } from '../disk/snapshot.js'
import type { Files } from '../routing/files.js'
import { requiredPackages } from '../routing/php-projects/composer.js'
import type { Entry } from '../routing/target.js'

const MAX_NAMES_READ = 200
const MAX_NAMED = 5
const MAX_IN_ONE_LINE = 8

/** A framework comes before any framework that it is built on. */
const FRAMEWORKS = Object.entries({
  'drupal/core-recommended': 'Drupal',
  'craftcms/cms': 'Craft',
  'laravel/framework': 'Laravel',
  'symfony/framework-bundle': 'Symfony',
  'cakephp/cakephp': 'CakePHP',
  'codeigniter4/framework': 'CodeIgniter',
  'yiisoft/yii2': 'Yii',
  'slim/slim': 'Slim',
})

/**
 * Describes the root if it is a PHP project. Otherwise, with `mayListRoot`, describes each project directly inside
 * it.
 */
export function describeProjects(files: Files, mayListRoot: boolean): string[] {
  const disk = new Snapshot()
  const describe = (folder: Entry | undefined): string[] => {
    const documentRoot = folder?.kind === 'folder' && files.projects.documentRootOf(disk, folder)
    if (!documentRoot) return []
    const required = requiredPackages(disk, folder.path)
    const [, name = 'Composer'] = FRAMEWORKS.find(([main]) => required?.has(main)) ?? []
    return [`${name}${folder.name && ` at /${folder.name}/`}, served from ${documentRoot.name}/`]
  }
  try {
    const root = files.rootEntry(disk)
    const own = describe(root)
    if (own.length > 0 || !mayListRoot) return own
    const all = files
      .sampleNames(root, MAX_NAMES_READ)
      .filter((name) => disk.stat(`${root.path}/${name}`)?.isDirectory())
      .flatMap((name) => describe(files.child(disk, root, name)))
    return all.length > MAX_NAMED ? [...all.slice(0, MAX_NAMED), `and ${all.length - MAX_NAMED} more`] : all
  } catch {
    // The server is up by now. A request would report what is wrong with the disk.
    return []
  }
}

/** Names the sites or projects that the front page lists. Empty if there are none. */
export async function nameProjects(site: Site): Promise<string> {
  try {
    const names = await namesOf(site)
    const more = names.length - MAX_IN_ONE_LINE
    return `${names.slice(0, MAX_IN_ONE_LINE).join(', ')}${more > 0 ? ` and ${more} more` : ''}`
  } catch {
    // The server is up by now. A request would report what is wrong with the disk.
    return ''
  }
}

async function namesOf(site: Site): Promise<string[]> {
  if (site.config.sites) {
    const { findSites } = await import('../sites/find-sites.js')
    return findSites(site.config).sites.map(({ name }) => name)
  }
  const { findProjects } = await import('../dev/front-page/find-projects.js')
  return findProjects(site).map(({ folder }) => folder.name)
}
