import { statNow } from '../disk/snapshot.js'
import type { Fleet } from '../process/supervised.js'
import type { Supervisor } from '../process/supervisor.js'
import { type FoundSites, findSites, type SiteEntry } from './find-sites.js'
import { hostAndParents } from './host-names.js'
import { HostedSite } from './hosted-site.js'
import { publicUrl } from './public-url.js'
import { WakeUps } from './wake-ups.js'

/** The list is made again when it is this old, which finds what no listed folder shows, such as a new worktree. */
const MAX_LIST_AGE_MS = 1000
/** The same, for a request to a host that is no site. It keeps a flood of those from using up the processor. */
const MAX_LIST_AGE_AT_MISS_MS = 100

/** The sites of a front server. The disk is checked when the list is used, so a sleeping site needs no watcher. */
export class Sites implements Fleet {
  /** The port in the sites' URLs. The gateway sets this, because only the server knows it. */
  publicPort: () => number | undefined = () => undefined
  readonly wakeUps: WakeUps
  /** Keyed by folder, or by port and name. */
  #sites = new Map<string, HostedSite>()
  #byHost = new Map<string, HostedSite>()
  /** Sites that are no longer listed, until their processes have ended. */
  readonly #leaving = new Set<HostedSite>()
  #found: FoundSites | undefined
  #foundAt = 0
  readonly #timer: NodeJS.Timeout

  constructor(readonly supervisor: Supervisor) {
    this.wakeUps = new WakeUps(this)
    // The site of a folder that has gone must stop, even if no request comes.
    this.#timer = setInterval(() => this.#refreshIfAnyAwake(), MAX_LIST_AGE_MS).unref()
  }

  get members(): HostedSite[] {
    return [...this.#sites.values(), ...this.#leaving]
  }

  list(): HostedSite[] {
    this.#refreshIfStale(MAX_LIST_AGE_AT_MISS_MS)
    return [...this.#sites.values()]
  }

  named(name: string): HostedSite | undefined {
    return this.list().find((site) => site.name === name)
  }

  /** The site that has this host, or else the nearest domain above it. */
  find(hostname: string): HostedSite | undefined {
    const lookUp = (): HostedSite | undefined =>
      this.#byHost.get(hostAndParents(hostname).find((host) => this.#byHost.has(host)) ?? '')
    const entry = lookUp()?.entry
    const isServed = entry && !entry.problem && (!entry.folder || statNow(entry.folder))
    this.#refreshIfStale(isServed ? MAX_LIST_AGE_MS : MAX_LIST_AGE_AT_MISS_MS)
    return lookUp()
  }

  urlOf({ hosts: [host = ''] }: SiteEntry): string {
    return publicUrl(host, this.supervisor.config, this.publicPort())
  }

  reconfigure(): void {
    this.#refresh()
    for (const site of this.#sites.values()) site.reconfigure()
  }

  async afterClose(): Promise<void> {
    clearInterval(this.#timer)
    this.wakeUps.close()
  }

  #refreshIfAnyAwake(): void {
    try {
      if (this.members.some(({ instances }) => instances.size > 0)) this.#refreshIfStale(MAX_LIST_AGE_MS / 2)
    } catch {
      // The disk cannot be read. The next request reports that.
    }
  }

  #refreshIfStale(maxAge: number): void {
    if (!this.#found || performance.now() - this.#foundAt > maxAge || this.#found.hasChanged())
      this.#refresh()
  }

  #refresh(): void {
    if (this.supervisor.isClosed) return
    this.#found = findSites(this.supervisor.config)
    this.#foundAt = performance.now()
    const earlier = this.#sites
    this.#sites = new Map()
    this.#byHost = new Map()
    for (const entry of this.#found.sites) {
      const key = entry.folder ?? `${entry.port} ${entry.name}`
      const site = earlier.get(key) ?? this.#takeBack(entry) ?? new HostedSite(entry, this)
      earlier.delete(key)
      site.update(entry)
      this.#sites.set(key, site)
      for (const host of entry.hosts)
        if (!entry.problem || !this.#byHost.has(host)) this.#byHost.set(host, site)
    }
    for (const site of earlier.values()) {
      this.#leaving.add(site)
      void site.stop('it is no longer a site').then(() => this.#leaving.delete(site))
    }
  }

  /** If a folder comes back while its old process is still stopping, the new process must wait for that one. */
  #takeBack({ folder }: SiteEntry): HostedSite | undefined {
    const site = [...this.#leaving].find(({ entry }) => folder && entry.folder === folder)
    if (site) this.#leaving.delete(site)
    return site
  }
}
