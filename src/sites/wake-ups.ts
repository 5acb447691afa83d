import * as v from 'valibot'
import { readState, writeState } from '../disk/state-file.js'
import { errorMessage, toFailure } from '../failure.js'
import type { Instance } from '../process/lifecycle/instance.js'
import type { Supervisor } from '../process/supervisor.js'
import { statePath } from '../services/schedules/history.js'
import type { HostedSite } from './hosted-site.js'
import { type SiteStatus, statusSchema } from './status.js'

const TICK_MS = 1000
/** A site that is awake is asked this often, because its config may change, and it may end without warning. */
const ASK_EVERY_MS = 5000
/** If waking a site did not lead to a later run, as when it cannot start, the next try waits this long. */
const RETRY_MS = 60_000
/** Many sites may be due at midnight, and each process takes tens of megabytes. */
const MAX_WOKEN_SITES = 8
/** A folder that is no longer a site may be on a disk that is unplugged, so it is remembered for 30 days. */
const FORGET_AFTER_MS = 30 * 86_400_000

/** What this needs of the front server's list of sites. */
interface SiteList {
  supervisor: Supervisor
  members: HostedSite[]
  list(): HostedSite[]
  publicPort(): number | undefined
}

/**
 * Wakes sleeping sites for their schedules. The front server never reads a site's config. It only remembers the one
 * time that each site last reported, and the site decides what to run when it wakes.
 */
export class WakeUps {
  /** Unix times in milliseconds, by folder. */
  readonly #nextRuns: Map<string, number>
  readonly #retries = new Map<string, number>()
  /** The sites that are awake only for a schedule. */
  readonly #woken = new Map<HostedSite, Instance>()
  readonly #askedAt = new WeakMap<HostedSite, number>()
  readonly #path: string
  readonly #timer = setInterval(() => this.#tick(), TICK_MS).unref()
  #hasQueue = false
  #isSaved = true

  constructor(private readonly sites: SiteList) {
    this.#path = statePath(sites.supervisor.config, 'sites')
    this.#nextRuns = new Map(readState(this.#path, v.array(v.tuple([v.string(), v.number()]))))
  }

  close(): void {
    clearInterval(this.#timer)
    this.#save()
  }

  /** Takes a site's next run from its status. */
  note(folder: string | undefined, { nextRun }: SiteStatus): void {
    if (!folder || this.#nextRuns.get(folder) === nextRun) return
    if (nextRun === undefined) this.#nextRuns.delete(folder)
    else this.#nextRuns.set(folder, nextRun)
    if (nextRun === undefined || nextRun > Date.now()) this.#retries.delete(folder)
    this.#isSaved = false
  }

  #tick(): void {
    // A site is told its URL when it starts, so the server must be listening by then.
    if (this.sites.supervisor.isClosed || this.sites.publicPort() === undefined) return
    // The wake-up itself counts as one request. A site that has had another has a visitor, and sleeps as usual.
    for (const [site, { state, requests }] of this.#woken)
      if (state === 'stopped' || requests > 1) this.#woken.delete(site)
    for (const site of this.sites.members) if (site.state === 'awake') void this.#ask(site)
    try {
      this.#wakeDueSites(Date.now())
    } catch {
      // The disk cannot be read. The next request reports that, and the next tick tries again.
    }
    this.#save()
  }

  #wakeDueSites(now: number): void {
    const due = [...this.#nextRuns]
      .filter(([folder, time]) => Math.max(time, this.#retries.get(folder) ?? 0) <= now)
      .sort(([, a], [, b]) => a - b)
    this.#hasQueue = false
    if (due.length === 0) return
    const byFolder = new Map(this.sites.list().map((site) => [site.entry.folder, site]))
    for (const [folder, time] of due) {
      const site = byFolder.get(folder)
      // A site that is awake runs its schedules by itself.
      if (site?.current) continue
      this.#hasQueue = this.#woken.size >= MAX_WOKEN_SITES
      if (this.#hasQueue) return
      this.#retries.set(folder, now + RETRY_MS)
      if (site) this.#wake(site)
      else if (now - time > FORGET_AFTER_MS) this.#forget(folder)
    }
  }

  #wake(site: HostedSite): void {
    const { events } = this.sites.supervisor
    site.start().catch((error) => events.emit('failure', { failure: toFailure(error) }))
    if (site.current) this.#woken.set(site, site.current)
  }

  /** While other sites wait for their turn, one that has finished its runs is stopped before it is idle. */
  async #ask(site: HostedSite): Promise<void> {
    const interval = this.#woken.has(site) ? 0 : ASK_EVERY_MS
    if (performance.now() < (this.#askedAt.get(site) ?? -interval) + interval) return
    // A site that is slow to answer is not asked again meanwhile.
    this.#askedAt.set(site, Number.POSITIVE_INFINITY)
    const answer = v.safeParse(statusSchema, await site.ask('GET', '/status').catch(() => undefined))
    this.#askedAt.set(site, performance.now())
    if (!answer.success) return
    this.note(site.entry.folder, answer.output)
    const isDone = this.#woken.get(site)?.requests === 1 && !answer.output.mustStayAwake
    if (isDone && this.#hasQueue) await site.stop('its scheduled run has ended')
  }

  #forget(folder: string): void {
    this.#nextRuns.delete(folder)
    this.#retries.delete(folder)
    this.#isSaved = false
  }

  #save(): void {
    if (this.#isSaved) return
    this.#isSaved = true
    try {
      writeState(this.#path, [...this.#nextRuns])
    } catch (error) {
      const message = `After Rouse is started again, sleeping sites will not wake for their schedules: ${errorMessage(error)}.`
      this.sites.supervisor.events.emit('notice', { level: 'warn', message })
    }
  }
}
