import { existsSync } from 'node:fs'
import { dirname, join, resolve } from 'node:path'
import type { Config } from '../../../config/schema/schema.js'
import { ConfigError } from '../../../config/validate.js'
import { realPath } from '../../../disk/paths.js'
import { statNow } from '../../../disk/snapshot.js'
import { findSites, type SiteEntry } from '../../../sites/find-sites.js'
import { excludes, links, parks } from '../../../sites/install/entries.js'
import { sitesFile } from '../../../sites/install/paths.js'
import { editSitesFile, loadSitesFile } from '../../../sites/install/sites-file.js'
import { printSites } from './list.js'
import { untilServed } from './server.js'

export async function link(given: string | undefined, { host }: { host?: string }): Promise<void> {
  const folder = existingFolder(given)
  const config = await editSitesFile((editor) => {
    editor.remove((entry) => excludes(entry, folder) || (host !== undefined && links(entry, folder)))
    if (!editor.has((entry) => links(entry, folder)))
      editor.add(host === undefined ? folder : { folder, host })
  })
  const sites = sitesAt(folder, config)
  await untilServed(sites)
  await printSites(sites, config)
  if (sites.some(({ problem }) => problem))
    throw new Error(
      'It is linked, but cannot be served. To give it another name, repeat this with --host <name>.',
    )
}

export async function park(given: string | undefined): Promise<void> {
  const folder = existingFolder(given)
  const config = await editSitesFile((editor) => {
    if (!editor.has((entry) => parks(entry, folder))) editor.add(join(folder, '*'))
  })
  console.log(`Each folder in ${folder} is a site, including those that you add later.\n`)
  const isParked = (site: SiteEntry): boolean => realPath(dirname(site.folder ?? '/')) === realPath(folder)
  const sites = findSites(config).sites.filter(isParked)
  await untilServed(sites)
  await printSites(sites, config)
}

/** The folder need not exist any more. */
export async function forget(given: string | undefined): Promise<void> {
  const folder = resolve(given ?? '.')
  const unknown = new ConfigError(`${folder} is neither linked nor parked. See: rouse sites list`)
  if (!existsSync(sitesFile())) throw unknown
  const wasSite = sitesAt(folder, await loadSitesFile()).length > 0
  const config = await editSitesFile((editor) => {
    if (!editor.remove((entry) => links(entry, folder) || parks(entry, folder)) && !wasSite) throw unknown
  })
  // It is in a parked folder, which stays parked.
  for (const site of sitesAt(folder, config)) await editSitesFile((editor) => editor.add(`!${site.folder}`))
  console.log(`Forgot ${folder}. Its files are untouched.`)
}

function sitesAt(folder: string, config: Config): SiteEntry[] {
  return findSites(config).sites.filter((site) => site.folder && realPath(site.folder) === realPath(folder))
}

function existingFolder(given = '.'): string {
  const folder = resolve(given)
  const stats = statNow(folder)
  if (stats?.isDirectory()) return folder
  throw new ConfigError(stats ? `${given} is a file. Name its folder.` : `There is no folder ${given}.`)
}
