import { basename } from 'node:path'
import type { Config } from '../config/schema/schema.js'
import { FolderSearch } from './folder-search.js'
import { hostsOfFolder, nameOfHost, withSuffix } from './host-names.js'
import { type Worktree, worktreesOf } from './worktrees.js'

export interface SiteEntry {
  /** Its first host, without the suffix. */
  name: string
  /** Whole host names. The first is the one in its public URL. */
  hosts: string[]
  folder?: string
  /** The port of a server that the user runs by hand. */
  port?: number
  /** Why it cannot be served, and the fix. */
  problem?: string
}

export interface FoundSites {
  sites: SiteEntry[]
  /** Whether a folder that was listed has gained or lost an entry since. */
  hasChanged(): boolean
}

type Place = Omit<SiteEntry, 'name'>
type SitesConfig = Pick<Config, 'sites' | 'siteSuffix' | 'production' | 'root' | 'configFile'>

/** Lists the sites of a config, in the order of their names. Nothing is started, and no site's config is read. */
export function findSites(config: SitesConfig): FoundSites {
  const search = new FolderSearch(config)
  const places = listedPlaces(config, search)
  // Git's records are files that a site can write, so a server in production does not read them.
  if (!config.production) addWorktrees(places, config, search)
  const sites = places.map((place) => ({ ...place, name: nameOfHost(place.hosts[0] ?? '', config) }))
  markSharedHosts(sites)
  sites.sort((a, b) => Number(a.name > b.name) - Number(a.name < b.name))
  return { sites, hasChanged: () => search.hasChanged() }
}

function listedPlaces(config: SitesConfig, search: FolderSearch): Place[] {
  const ports: Place[] = []
  const hostsByFolder = new Map<string, string[]>()
  const add = (folder: string, hosts: string[] = []): unknown =>
    hostsByFolder.set(folder, [...new Set([...(hostsByFolder.get(folder) ?? []), ...hosts])])

  if (config.sites === true) for (const folder of search.foldersIn(config.root)) add(folder)
  for (const entry of Array.isArray(config.sites) ? config.sites : []) {
    if (typeof entry === 'string') {
      for (const folder of search.matching(entry)) add(folder)
      continue
    }
    const hosts = entry.host.map((host) => withSuffix(host, config))
    if (entry.folder === undefined) ports.push({ port: entry.port, hosts })
    else add(search.absolute(entry.folder), hosts)
  }
  const folders = [...hostsByFolder].map(([folder, hosts]) => ({
    folder,
    hosts: hosts.length > 0 ? hosts : hostsOfFolder(basename(folder), config),
    problem: search.isFolder(folder)
      ? undefined
      : `There is no folder ${folder}. Create it, or remove it from \`sites\`.`,
  }))
  return [...withoutAliases(folders, search), ...ports]
}

/** A folder and a link to it are one site with two names, since two processes must not share its services and data. */
function withoutAliases(places: (Place & { folder: string })[], search: FolderSearch): Place[] {
  const byRealPath = new Map<string, Place>()
  for (const place of places) {
    const realPath = search.realPath(place.folder)
    const first = byRealPath.get(realPath)
    if (first) first.hosts = [...new Set([...first.hosts, ...place.hosts])]
    else byRealPath.set(realPath, place)
  }
  return [...byRealPath.values()]
}

/** A worktree never takes a name that another site has. One that is listed itself keeps its name, if it can. */
function addWorktrees(places: Place[], config: SitesConfig, search: FolderSearch): void {
  const taken = new Set(places.flatMap(({ hosts }) => hosts))
  for (const project of [...places]) {
    const [projectHost = ''] = project.hosts
    const worktrees: Worktree[] = project.folder ? worktreesOf(project.folder) : []
    for (const { folder, label } of worktrees) {
      const name = nameOfHost(projectHost, config)
      const hosts = hostsOfFolder(label.startsWith(`${name}-`) ? label : `${name}-${label}`, config)
      if (hosts.some((host) => taken.has(host)) || search.isExcluded(folder)) continue
      const listed = places.find(
        (place) => place.folder && search.realPath(place.folder) === search.realPath(folder),
      )
      if (listed && !listed.hosts.includes(projectHost)) continue
      if (listed) listed.hosts = hosts
      else places.push({ folder, hosts })
      for (const host of hosts) taken.add(host)
    }
  }
}

/** Neither of two sites with one host is served: a choice between them could send a password to the wrong one. */
function markSharedHosts(sites: SiteEntry[]): void {
  const owners = new Map<string, SiteEntry>()
  const describe = ({ folder, port }: SiteEntry): string => folder ?? `port ${port}`
  for (const site of sites.filter(({ problem }) => !problem)) {
    for (const host of site.hosts) {
      const owner = owners.get(host) ?? site
      owners.set(host, owner)
      if (owner === site) continue
      site.problem = `Two sites have the host ${host}: ${describe(owner)} and ${describe(site)}. Rename one, or give it another host under \`sites\`.`
      owner.problem = site.problem
    }
  }
}
