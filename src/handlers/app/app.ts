import { setTimeout as delay } from 'node:timers/promises'
import type { RequestContext } from '../../context.js'
import { Snapshot } from '../../disk/snapshot.js'
import { Failure } from '../../failure.js'
import { clientGone } from '../../http/body/request-body.js'
import { withoutHeaders } from '../../http/headers.js'
import type { Reply } from '../../http/reply.js'
import type { SiteRequest } from '../../http/request.js'
import { detailsOf, portIsHeld, reportsPortInUse } from '../../process/diagnose.js'
import { type Address, formatAddress } from '../../process/launch.js'
import { type Instance, Lease } from '../../process/lifecycle/instance.js'
import { OnDemandProcess } from '../../process/lifecycle/on-demand-process.js'
import { contestedPort, freePort } from '../../process/lifecycle/port-conflict.js'
import { accepts } from '../../process/lifecycle/readiness.js'
import type { Slots } from '../../process/lifecycle/slots.js'
import { Sources } from '../../process/sources/sources.js'
import type { Supervisor } from '../../process/supervisor.js'
import { askProcess, exchangeWith } from '../../protocols/ask-process.js'
import { BackendError } from '../../protocols/backend-error.js'
import { type Call, mayRepeat } from '../../protocols/http/client.js'
import type { Entry } from '../../routing/target.js'
import { AppWorkers } from '../../services/workers/app-workers.js'
import { within } from '../../time/deadline.js'
import { untilOldCopyIsGone } from './old-copy.js'
import { type AppPlan, appName, planApp } from './plan.js'
import { ReloaderOutput } from './reloader-output.js'
import { addCode, codeSavedAt } from './source-files.js'
import type { Tool } from './tools.js'

const POLL_MS = 40
/** Limits the retries of a request that crashes the program each time it is sent. */
const MAX_RETRIES_AFTER_CLOSE = 3
/**
 * Limits restarts for a missed save. A program that writes source files and then fails would seem to miss one every
 * time.
 */
const MAX_RESTARTS = 1

/** One app's processes. If the app has its own reloader, such as nodemon, requests are retried across its restarts. */
export class App {
  readonly process: OnDemandProcess
  readonly output = new ReloaderOutput()
  /** Why it does not run on the Node.js version that it declares. */
  versionWarning: string | undefined
  #tool: Tool | undefined
  #scan: Sources | undefined
  /** The last instance that was stopped because its reloader was stuck. Its requests go to a new one. */
  #lastStuck: Instance | undefined
  /** Requests wait for this while the reloader replaces its program. */
  #oldCopyGone: Promise<void> | undefined
  /** Requests that wait for one start share one attempt to free its port. */
  #freeingPort: Promise<void> | undefined

  constructor(
    readonly folder: Entry,
    private readonly supervisor: Supervisor,
    slots: Slots,
  ) {
    const plan = (): AppPlan => {
      const made = planApp(supervisor, folder)
      this.#tool = made.tool
      this.versionWarning = made.versionWarning
      this.output.messages = made.tool?.messages
      const workers = supervisor.fleet(AppWorkers)
      return { ...made, onInstance: (web) => workers.accompany(web, folder.path, made.workers) }
    }
    this.process = new OnDemandProcess(appName(folder), 'app', plan, {
      ...supervisor.host,
      slots,
      root: folder.root,
    })
  }

  /** The files whose change should reload the browser. Code that a dev server hot-reloads by itself is left out. */
  get sourcePaths(): string[] {
    const { reloads, role } = this.#tool ?? {}
    const needsCode = reloads && (role !== 'dev-server' || this.process.backoff.lastFailure)
    return [...this.process.sourcePaths, ...(needsCode ? this.#code().paths : [])]
  }

  ask({ request, disk }: RequestContext, call: Call): Promise<Reply> {
    const send = (instance: Instance): Promise<Reply> => {
      const own = this.#tool?.rejectsOtherHosts ? toOwnAddress(call, instance) : call
      return this.#tool?.reloads
        ? this.#sendAcrossRestarts(instance, request, own)
        : exchangeWith(instance, request, own)
    }
    return askProcess({ acquire: (seen) => this.#acquire(seen, request) }, request, disk, send)
  }

  #acquire(disk: Snapshot, request: SiteRequest, restarts = 0): Lease | Promise<Lease> {
    const { backoff, instances } = this.process
    // The plan does not watch the source of an app that reloads itself, so a save must end the backoff here.
    if (this.#tool?.reloads && backoff.remaining > 0 && this.#code().savedAt >= this.output.launchedAt)
      backoff.reset()
    const before = instances.size
    const lease = this.process.acquire(disk, request)
    if (instances.size > before) {
      this.output.launchedAt = Date.now()
      this.output.replacement = undefined
      this.output.forget()
    }
    return lease instanceof Lease ? lease : this.#awaitStartOrCrash(lease, request, restarts)
  }

  /**
   * Waits for a start, and fails early if the program crashes. Its reloader stays alive, so the start would otherwise
   * only time out.
   */
  async #awaitStartOrCrash(starting: Promise<Lease>, request: SiteRequest, restarts: number): Promise<Lease> {
    const stuckBefore = this.#lastStuck
    try {
      while (!(await within(POLL_MS, starting))) {
        const instance = [...this.process.instances].findLast(({ state }) => state === 'starting')
        if (!instance) continue
        if (this.output.hasStalled && restarts < MAX_RESTARTS) await this.#checkPort(instance)
        this.#checkReloader(instance, restarts < MAX_RESTARTS)
      }
      return await starting
    } catch (error) {
      // No request waits for that start any more, so its lease must be released here.
      starting.then((lease) => lease.release()).catch(() => {})
      if (this.#lastStuck === stuckBefore) throw error
      return this.#acquire(new Snapshot(), request, restarts + 1)
    }
  }

  async #sendAcrossRestarts(instance: Instance, request: SiteRequest, call: Call): Promise<Reply> {
    if (this.#tool?.messages) await this.#untilCodeIsCurrent(instance)
    const deadline = performance.now() + instance.launch.startupTimeout
    for (let retries = 0; ; ) {
      try {
        const reply = await exchangeWith(instance, request, call)
        this.output.forget()
        return reply
      } catch (error) {
        const fault = error instanceof BackendError ? error.fault : undefined
        const mayRetry =
          fault === 'unreachable'
            ? request.body?.replayable !== false
            : fault === 'closed' && mayRepeat(request) && ++retries <= MAX_RETRIES_AFTER_CLOSE
        if (mayRetry && (await this.#listensAgain(instance, request, deadline))) continue
        throw error
      }
    }
  }

  /** After a save, the old code answers until the reloader has noticed, and then until the old copy has ended. */
  async #untilCodeIsCurrent(instance: Instance): Promise<void> {
    await this.#untilSaveIsNoticed()
    const { replacement } = this.output
    if (replacement) {
      this.output.replacement = undefined
      this.#oldCopyGone = untilOldCopyIsGone(instance, replacement, codeSavedAt(this.#code())).then(
        (isGone) => {
          if (!isGone) this.#startAfresh(instance, `its old copy did not exit for ${this.#tool?.name}`)
        },
      )
    }
    await this.#oldCopyGone
    if (instance === this.#lastStuck) throw startedAfresh()
  }

  async #untilSaveIsNoticed(): Promise<void> {
    const code = this.#code()
    if (!this.output.lagsBehind(code.savedAt)) return
    const savedAt = codeSavedAt(code)
    while (savedAt > this.output.launchedAt && this.output.lagsBehind(savedAt)) await delay(POLL_MS)
  }

  async #listensAgain(instance: Instance, request: SiteRequest, deadline: number): Promise<boolean> {
    while (performance.now() < deadline && !instance.leaving) {
      await delay(POLL_MS)
      if (request.gone) throw clientGone()
      if (await accepts(instance.address as Address)) return true
      this.#checkReloader(instance, true)
    }
    if (instance === this.#lastStuck) throw startedAfresh()
    return false
  }

  /**
   * Throws if the program inside the reloader has failed. If the reloader has missed a save since then, stops the
   * instance instead, so that a new one tries the saved code.
   */
  #checkReloader(instance: Instance, mayRestart: boolean): void {
    const { group, launch, leaving } = instance
    if (!group || leaving) return
    const output = this.output.failureOutput(() => (mayRestart ? this.#code().savedAt : 0))
    if (output === 'overlooked a save') this.#startAfresh(instance, `${this.#tool?.name} ${output}`)
    else if (output) {
      throw new Failure(
        'crashed',
        `${launch.name} has failed, and ${this.#tool?.name} is waiting for a change.`,
        {
          ...detailsOf(group),
          output,
          fix: 'Its last output should say why. Save a fix, and it starts again.',
        },
      )
    }
  }

  /** A reloader stays alive when its program finds its port taken, so the start neither fails nor is tried again. */
  #checkPort(instance: Instance): Promise<void> {
    this.#freeingPort ??= this.#freePort(instance).finally(() => {
      this.#freeingPort = undefined
    })
    return this.#freeingPort
  }

  async #freePort(instance: Instance): Promise<void> {
    const { launch } = instance
    const { host } = this.supervisor
    const run = { command: launch, exit: undefined, tail: this.output.lines }
    const port = contestedPort(run, launch, host)
    if (!port) return
    const outcome = await freePort(port, launch, host)
    if (typeof outcome === 'object') throw portIsHeld(run, outcome)
    if (outcome === 'freed' || reportsPortInUse(run)) this.#startAfresh(instance, `port ${port} is free now`)
  }

  #startAfresh(instance: Instance, reason: string): void {
    this.#lastStuck = instance
    void instance.stop(reason)
  }

  /** Returns the app's source files, and scans them again if any has changed. */
  #code(): Sources {
    if (this.#scan && !this.#scan.changed(new Snapshot())) return this.#scan
    this.#scan = new Sources()
    addCode(this.#scan, this.folder.path)
    return this.#scan
  }
}

/** Makes `askProcess` send the request to a new instance. */
function startedAfresh(): BackendError {
  return new BackendError('unreachable', 'had to be started again')
}

function toOwnAddress(call: Call, { address }: Instance): Call {
  return {
    ...call,
    headers: ['Host', formatAddress(address as Address), ...withoutHeaders(call.headers, 'host')],
  }
}
