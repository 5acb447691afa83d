import { EventEmitter } from 'node:events'
import { existsSync } from 'node:fs'
import type { Config } from '../../../config/schema/schema.js'
import { ConfigError } from '../../../config/validate.js'
import { realPath } from '../../../disk/paths.js'
import type { Events } from '../../../events.js'
import { findSites, type SiteEntry } from '../../../sites/find-sites.js'
import { installedManager } from '../../../sites/install/installation.js'
import { sitesFile } from '../../../sites/install/paths.js'
import { loadSitesFile } from '../../../sites/install/sites-file.js'
import { publicUrl } from '../../../sites/public-url.js'
import { nearest } from '../../../text/nearest.js'
import { plainText } from '../../../text/plain-text.js'
import { openBrowser } from '../../open.js'
import { printJson, printTable } from '../../print.js'
import { ensureRunning, findServer, requireInstalled } from './server.js'

export async function list({ json }: { json?: boolean }): Promise<void> {
  const config = existsSync(sitesFile()) ? await loadSitesFile() : undefined
  const sites = config ? findSites(config).sites : []
  if (json) printJson(config ? sites.map((site) => ({ ...site, url: urlOf(site, config) })) : [])
  else if (config && sites.length > 0) await printSites(sites, config)
  else console.log('There are no sites yet. Add some with: rouse sites park, or rouse sites link')
}

export async function open(name: string | undefined): Promise<void> {
  requireInstalled()
  const config = await loadSitesFile()
  const { sites } = findSites(config)
  const site = name === undefined ? siteAround(process.cwd(), sites) : siteNamed(name, sites)
  await ensureRunning()
  const url = site ? urlOf(site, config) : publicUrl('localhost', config)
  console.log(url)
  const events: Events = new EventEmitter()
  openBrowser(
    url,
    events.on('notice', ({ message }) => console.error(`rouse: ${message}`)),
  )
}

/** Also says what is left to do, if the sites cannot be reached yet. */
export async function printSites(sites: SiteEntry[], config: Config): Promise<void> {
  const rows = sites.map((site) => [site.name, urlOf(site, config), site.folder ?? `port ${site.port}`])
  if (rows.length > 0) printTable(['SITE', 'URL', 'SERVES'], rows)
  for (const { name, problem } of sites) if (problem) console.log(`\n${plainText(`${name}: ${problem}`)}`)
  const manager = installedManager()
  if (!manager) console.log('\nThe background server is not installed yet. Run: rouse sites install')
  else if (!manager.isWaiting() && !(await findServer()))
    console.log('\nRouse is stopped. Run: rouse sites start')
}

function urlOf({ name, hosts }: SiteEntry, config: Config): string {
  return publicUrl(hosts[0] ?? name, config)
}

function siteNamed(name: string, sites: SiteEntry[]): SiteEntry {
  const site = sites.find((each) => each.name === name || each.hosts.includes(name))
  if (site) return site
  const [near] = nearest(
    name,
    sites.map((each) => each.name),
  )
  throw new ConfigError(
    `There is no site ${name}. ${near ? `Did you mean ${near}?` : 'See: rouse sites list'}`,
  )
}

/** If sites are nested, the innermost one. */
function siteAround(path: string, sites: SiteEntry[]): SiteEntry | undefined {
  const rootOf = ({ folder }: SiteEntry): string => `${realPath(folder ?? '')}/`
  return sites
    .filter((site) => site.folder && `${path}/`.startsWith(rootOf(site)))
    .sort((a, b) => rootOf(b).length - rootOf(a).length)[0]
}
