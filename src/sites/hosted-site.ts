import { EventEmitter } from 'node:events'
import type { Stats } from 'node:fs'
import { join } from 'node:path'
import { CONFIG_FILE_NAME } from '../config/load.js'
import { Ring } from '../control/ring.js'
import { isSameVersion } from '../disk/file-version.js'
import { Snapshot, statNow } from '../disk/snapshot.js'
import type { Events } from '../events.js'
import { Failure, toFailure } from '../failure.js'
import type { Reply } from '../http/reply.js'
import type { SiteRequest } from '../http/request.js'
import type { Launch } from '../process/launch.js'
import { Backoff } from '../process/lifecycle/backoff.js'
import { Instance, type Lease } from '../process/lifecycle/instance.js'
import { shuttingDown } from '../process/lifecycle/wait-queue.js'
import type { Supervised } from '../process/supervised.js'
import type { Supervisor } from '../process/supervisor.js'
import { askProcess } from '../protocols/ask-process.js'
import { askSite } from './control-client.js'
import type { SiteEntry } from './find-sites.js'
import { forwardToPort, forwardToProcess } from './forward.js'
import { sleepWhenIdle } from './idle.js'
import { explainFailedStart, launchOf } from './launch.js'
import type { SiteStatus } from './status.js'

const MAX_OUTPUT_LINES = 200
const MAX_LINE_LENGTH = 1024

export type SiteState = 'asleep' | 'starting' | 'awake' | 'failed' | 'external'

/** What a site needs of the front server. */
interface Front {
  supervisor: Supervisor
  wakeUps: { note(folder: string | undefined, status: SiteStatus): void }
  urlOf(entry: SiteEntry): string
}

/** One site as the front server sees it. It has at most one process, which is a whole Rouse. */
export class HostedSite implements Supervised {
  readonly kind = 'site'
  readonly instances = new Set<Instance>()
  readonly backoff = new Backoff()
  /** The output, starts and stops of this site alone. */
  readonly events: Events = new EventEmitter()
  hasStarted = false
  readonly #output = new Ring<string>(MAX_OUTPUT_LINES)
  /** The folder and its config file, when the latest process was started. */
  #startedFrom: { inode?: number; config?: Stats } = {}

  constructor(
    public entry: SiteEntry,
    private readonly front: Front,
  ) {
    const { events } = front.supervisor
    this.events
      .setMaxListeners(0)
      .on('start', (event) => events.emit('start', event))
      .on('stop', (event) => events.emit('stop', event))
      .on('output', (event) => {
        this.#output.add(event.line.slice(0, MAX_LINE_LENGTH))
        events.emit('output', event)
      })
  }

  get name(): string {
    return this.entry.name
  }

  get url(): string {
    return this.front.urlOf(this.entry)
  }

  /** The process that takes its requests, if it has one. */
  get current(): Instance | undefined {
    for (const instance of this.instances) if (instance.takesRequests) return instance
    return undefined
  }

  get state(): SiteState {
    if (this.current) return this.current.state === 'ready' ? 'awake' : 'starting'
    if (this.lastFailure) return 'failed'
    return this.entry.port ? 'external' : 'asleep'
  }

  get pid(): number | undefined {
    return this.current?.group?.pid
  }

  get lastFailure(): Failure | undefined {
    const { problem } = this.entry
    return problem ? new Failure('cannot-start', problem) : this.backoff.lastFailure
  }

  /** Its last lines of output, which include those of its programs. They are kept while it sleeps. */
  get output(): string[] {
    return this.#output.all
  }

  /** Passes a request on, and wakes the site if need be. */
  async forward(request: SiteRequest): Promise<Reply> {
    const { port, problem } = this.entry
    if (port && !problem) return forwardToPort(this.name, port, request, this.front.supervisor.config)
    return askProcess(this, request, new Snapshot(), (instance) => forwardToProcess(instance, request))
  }

  async acquire(_disk?: Snapshot, request?: SiteRequest): Promise<Lease> {
    const instance = this.#currentOrNew()
    const lease = instance.lease()
    try {
      if (instance.state === 'starting') await instance.awaitStart(request?.clientKey)
      return lease
    } catch (error) {
      lease.release()
      throw explainFailedStart(toFailure(error))
    }
  }

  /** Calls the control API of a site that is awake, and never wakes one. What it answers is untrusted data. */
  async ask(method: string, path: string): Promise<unknown> {
    const { current } = this
    if (current?.state !== 'ready') throw new Failure('unreachable', `${this.name} is not awake.`)
    return askSite(current, method, path)
  }

  async start(): Promise<void> {
    this.backoff.reset()
    ;(await this.acquire()).release()
  }

  /** The site's own Rouse finishes the requests that it has, and a new request waits for the next process. */
  async stop(reason = 'stopped by request'): Promise<void> {
    await Promise.all([...this.instances].map((instance) => instance.stop(reason)))
  }

  restart(): Promise<void> {
    void this.stop('restart')
    return this.start()
  }

  close(): Promise<void> {
    return this.stop('shutdown')
  }

  /** Takes the entry from a new search of the disk. */
  update(entry: SiteEntry): void {
    const hostsChanged = String(entry.hosts) !== String(this.entry.hosts)
    this.entry = entry
    if (entry.problem || hostsChanged) void this.stop('its entry changed')
  }

  /** Call after the front server's config has changed. The site stops only if that changes its own settings. */
  reconfigure(): void {
    const { current } = this
    if (current && JSON.stringify(current.launch) !== JSON.stringify(this.#launch()))
      void this.stop('its settings changed')
  }

  #launch(): Launch {
    return launchOf(this.entry, this.url, this.front.supervisor.config)
  }

  #currentOrNew(): Instance {
    const { folder, port, problem } = this.entry
    if (this.front.supervisor.isClosed) throw shuttingDown()
    if (problem) throw this.lastFailure
    if (!folder) throw new Failure('cannot-start', `${this.name} is port ${port}. Start its server yourself.`)
    // A process keeps its working folder, even after another folder or link has taken that name.
    const inode = statNow(folder)?.ino
    if (inode !== this.#startedFrom.inode) void this.stop('its folder was replaced')
    if (this.current) return this.current

    const config = statNow(join(folder, CONFIG_FILE_NAME))
    const isUnchanged = inode === this.#startedFrom.inode && isSameVersion(config, this.#startedFrom.config)
    // A developer expects a reload to try again. In production, visitors must not keep a broken site starting.
    if (!isUnchanged || !this.front.supervisor.config.production) this.backoff.reset()
    if (this.backoff.remaining > 0) throw this.backoff.refusal
    this.#startedFrom = { inode, config }
    return this.#startProcess()
  }

  #startProcess(): Instance {
    const { supervisor } = this.front
    const host = { ...supervisor.host, events: this.events }
    const instance = new Instance(this.#launch(), host, {
      // Only the site knows whether its programs are idle too, so `sleepWhenIdle` asks it.
      idleTimeout: 0,
      // Two processes of one site would run its services twice.
      after: Promise.all([...this.instances].map(({ stopped }) => stopped)),
      onEnd: ({ uptime }, failure) => {
        if (failure) this.backoff.record(explainFailedStart(failure), uptime)
        else this.backoff.recordCleanEnd(uptime)
      },
    })
    this.hasStarted = true
    this.instances.add(instance)
    void instance.stopped.then(() => this.instances.delete(instance))
    void sleepWhenIdle(instance, supervisor.config.idleTimeout, (status) =>
      this.front.wakeUps.note(this.entry.folder, status),
    )
    return instance
  }
}
