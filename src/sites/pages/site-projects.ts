import * as v from 'valibot'
import { guessKind } from '../../dev/front-page/kind.js'
import type { ProjectReport, Projects } from '../../dev/front-page/projects.js'
import { Failure } from '../../failure.js'
import { discard } from '../../http/reply.js'
import { SiteRequest } from '../../http/request.js'
import { system } from '../../process/os/system.js'
import { plainText } from '../../text/plain-text.js'
import type { HostedSite } from '../hosted-site.js'
import type { Sites } from '../sites.js'
import { askBriefly } from './ask-briefly.js'

const MAX_ERROR_LENGTH = 1000
const MAX_APPS_OF_SITE = 100
/** Joins the id of a site to that of an app in it. No folder's path contains it. */
const SEPARATOR = '//'

const activitySchema = v.object({
  state: v.picklist(['asleep', 'starting', 'awake', 'stopping', 'failed', 'ready']),
  memory: v.optional(v.number()),
  error: v.optional(
    v.pipe(
      v.string(),
      v.transform((text) => text.slice(0, MAX_ERROR_LENGTH)),
    ),
  ),
})
const appSchema = v.object({
  ...activitySchema.entries,
  id: v.string(),
  kind: v.string(),
  host: v.optional(v.string()),
  canStart: v.boolean(),
})

/** What a site said of its programs. */
interface Inside {
  activity: v.InferOutput<typeof activitySchema>
  /** The apps of a site that is itself a folder of projects, such as a monorepo. */
  apps: v.InferOutput<typeof appSchema>[]
}

/** The sites of a front server, as its front page lists them. */
export class SiteProjects implements Projects {
  /** This is kept while a site sleeps, so that its last error and its apps stay in the list. */
  readonly #insides = new WeakMap<HostedSite, Inside>()

  constructor(
    private readonly sites: Sites,
    private readonly onOpen: (site: HostedSite) => void,
  ) {}

  async report(): Promise<ProjectReport[]> {
    const sites = this.sites.list()
    const running = sites.filter(({ current }) => current)
    const [memory] = await Promise.all([
      system.memoryOf(running.flatMap(({ pid }) => pid ?? [])),
      ...running.map((site) => this.update(site)),
    ])
    return sites.flatMap((site) => {
      const { activity, apps = [] } = this.#insides.get(site) ?? {}
      return [
        reportSite(site, activity, memory.get(site.pid ?? 0)),
        ...apps.map((app) => reportApp(site, app)),
      ]
    })
  }

  /** Asks a site that is awake how its programs are doing. */
  async update(site: HostedSite): Promise<void> {
    const [activity, projects = []] = await Promise.all([
      askBriefly(site, '/activity', activitySchema),
      askBriefly(site, '/projects', v.array(appSchema)),
    ])
    const apps = projects.filter(({ canStart }) => canStart).slice(0, MAX_APPS_OF_SITE)
    if (activity) this.#insides.set(site, { activity, apps })
  }

  async start(id: string): Promise<void> {
    const { site, appQuery } = this.#find(id)
    this.onOpen(site)
    await site.start()
    if (appQuery) await site.ask('POST', `/projects/start?${appQuery}`)
    // A site starts its programs only on request, so ask for its home page, as a visit would.
    else discard(await site.forward(headRequestFor(new URL(site.url))))
    await this.update(site)
  }

  async stop(id: string): Promise<void> {
    const { site, appQuery } = this.#find(id)
    await (appQuery ? site.ask('POST', `/projects/stop?${appQuery}`) : site.stop())
  }

  /** An app shares the output of its site, where each line begins with the name of its program. */
  async logs(id: string): Promise<string[]> {
    return this.#find(id).site.output.map(plainText)
  }

  #find(id: string): { site: HostedSite; appQuery?: URLSearchParams } {
    const [siteId, appId] = id.split(SEPARATOR)
    const site = this.sites.list().find((each) => idOf(each) === siteId)
    if (!site) throw new Failure('not-found', `There is no site ${siteId}.`)
    return { site, appQuery: appId ? new URLSearchParams({ id: appId }) : undefined }
  }
}

function reportSite(
  site: HostedSite,
  activity: Inside['activity'] | undefined,
  ownMemory = 0,
): ProjectReport {
  const { name, entry, pid, lastFailure } = site
  const state = stateOf(site, activity)
  return {
    id: idOf(site),
    name,
    kind: entry.folder ? guessKind(entry.folder) : `Port ${entry.port}`,
    host: entry.hosts[0],
    state,
    canStart: entry.folder !== undefined && !entry.problem,
    memory: pid && ownMemory + (activity?.memory ?? 0),
    error: state === 'starting' ? undefined : (lastFailure?.message ?? activity?.error),
  }
}

function reportApp(site: HostedSite, app: Inside['apps'][number]): ProjectReport {
  const report = { ...app, id: `${idOf(site)}${SEPARATOR}${app.id}`, name: `${site.name}/${app.id}` }
  return site.state === 'awake' ? report : { ...report, state: 'asleep', memory: undefined }
}

/** The name would not do, because two folders may claim the same one. */
function idOf({ name, entry }: HostedSite): string {
  return entry.folder ?? `${name}:${entry.port}`
}

/** A site whose own process is ready may still be waiting for its app, or its app may have failed. */
function stateOf(
  { state, instances }: HostedSite,
  activity: Inside['activity'] | undefined,
): ProjectReport['state'] {
  if (state === 'asleep' && instances.size > 0) return 'stopping'
  const inside = activity?.state
  return state === 'awake' && (inside === 'starting' || inside === 'failed') ? inside : state
}

function headRequestFor({ host, port, protocol }: URL): SiteRequest {
  const isSecure = protocol === 'https:'
  const localPort = Number(port || (isSecure ? 443 : 80))
  const tls = isSecure ? { protocol: '', cipher: '' } : undefined
  return new SiteRequest({
    method: 'HEAD',
    target: '/',
    httpVersion: '1.1',
    host,
    headers: ['Host', host],
    peer: { address: '127.0.0.1', port: 0, localAddress: '127.0.0.1', localPort, tls },
  })
}
