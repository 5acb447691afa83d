import type { ChildProcess } from 'node:child_process'
import type { Duplex } from 'node:stream'
import type { Command, Launch } from '../../../process/launch.js'
import { borrowPort, returnPort } from '../../../process/lifecycle/ports.js'
import { withPort } from '../../../process/lifecycle/start.js'
import { spawnGroup } from '../../../process/os/spawn.js'
import { forgetGroup, watchGroup } from '../../../process/os/watchdog.js'
import { REPORT_VARIABLE } from '../../../process/sources/reporters/contract.js'
import { JOB_FD } from '../spare/job.js'
import { handOver, killWaiting } from '../spare/waiting.js'
import { START_FD } from './contract.js'
import { type PrewarmCommand, type PrewarmRecipe, prewarmRecipeOf } from './runtimes.js'
import { isStillValid, isWorthPrewarming, readTrialResult, type TrialResult } from './trial.js'

interface Waiting {
  leader: ChildProcess
  /** The port is chosen in advance, because packages may read PORT as they load. */
  port: number
  imports: string[]
  trialResult: TrialResult
}

/** The next copy of one script: a process that has run the script's first imports, and waits to run the rest. */
export class Successor {
  /** Resolves when the process is waiting, or when preparing it has failed. */
  readonly #prepared: Promise<void>
  /** The trial, and then the successor itself. */
  #process: ChildProcess | undefined
  #waiting: Waiting | undefined
  /** Set once the process runs the script. From then on, the caller keeps its group registered with the watchdog. */
  #started: ChildProcess | undefined
  #port: number | undefined
  #isDismissed = false

  /** `trialResults` is a cache that outlives this successor, so that the trial is not repeated after each save. */
  constructor(
    private readonly launch: Launch,
    private readonly recipe: PrewarmRecipe,
    sources: string[],
    private readonly trialResults: {
      get(): TrialResult | undefined
      set(trialResult: TrialResult | undefined): void
    },
  ) {
    // If anything fails here, the script starts normally, and that start reports any real error.
    this.#prepared = this.#prepare(sources)
      .catch(() => {})
      .then(() => (this.#waiting ? undefined : this.#end()))
  }

  get isOver(): boolean {
    return this.#isDismissed
  }

  /** If this successor can run `launch`, passes its port to the caller, who must then call `become`. */
  offerPort(launch: Launch): number | undefined {
    const waiting = this.#waiting
    if (!waiting || this.#port === undefined) return undefined
    const now = prewarmRecipeOf(launch)
    const fits =
      now?.identity === this.recipe.identity &&
      waiting.imports.every((each, i) => each === now.imports[i]) &&
      isStillValid(waiting.trialResult)
    if (!fits) return undefined
    this.#port = undefined
    return waiting.port
  }

  /**
   * Starts the script in the waiting process and returns it. Undefined means that the command needs another process.
   */
  async become({ env }: Command): Promise<ChildProcess | undefined> {
    const waiting = this.#waiting
    if (!waiting || this.#port !== undefined || env.PORT !== String(waiting.port)) return undefined
    this.#waiting = this.#process = undefined
    if (await handOver(waiting.leader, START_FD, `${env[REPORT_VARIABLE] ?? ''}\n`)) {
      this.#started = waiting.leader
      return waiting.leader
    }
    waiting.leader.kill('SIGKILL')
    this.trialResults.set(undefined)
    return undefined
  }

  async dismiss(): Promise<void> {
    await this.#end()
    await this.#prepared
  }

  async #end(): Promise<void> {
    this.#isDismissed = true
    this.#waiting = undefined
    if (this.#port !== undefined) returnPort(this.#port)
    this.#port = undefined
    await killWaiting(this.#process)
  }

  async #prepare(sources: string[]): Promise<void> {
    const { recipe } = this
    const port = await borrowPort()
    this.#port = port
    const placed = withPort(this.launch, String(port))
    const known = this.trialResults.get()
    const trialResult = known && isStillValid(known) ? known : await this.#try(recipe.trial(placed))
    if (!trialResult || !isWorthPrewarming(trialResult, recipe)) return
    const imports = recipe.imports.slice(0, trialResult.harmless)
    const leader = await this.#spawn(recipe.successor(placed, imports, sources))
    ;(leader.stdio[JOB_FD] as Duplex).resume()
    this.#waiting = { leader, port, imports, trialResult }
  }

  async #try(waiter: PrewarmCommand): Promise<TrialResult | undefined> {
    const began = Date.now()
    const trial = await this.#spawn(waiter)
    const trialResult = await readTrialResult(trial, began)
    await killWaiting(trial)
    if (this.#isDismissed) return undefined
    this.trialResults.set(trialResult)
    return trialResult
  }

  /** The process's output is not read until the script starts, so it stays in the pipes. */
  async #spawn({ command, plan }: PrewarmCommand): Promise<ChildProcess> {
    if (this.#isDismissed) throw new Error('It is no longer wanted.')
    const leader = await spawnGroup(command, ['ignore', 'pipe', 'pipe', 'pipe', 'pipe'])
    this.#process = leader
    // If Rouse is killed now, the temporary file that makes the process wait may be deleted before it is read, so the
    // watchdog must know of the process.
    const pid = leader.pid as number
    watchGroup(pid)
    leader.once('exit', () => leader === this.#started || forgetGroup(pid))
    for (const stream of leader.stdio) stream?.on('error', () => {})
    if (this.#isDismissed) throw new Error('It is no longer wanted.')
    ;(leader.stdio[JOB_FD] as Duplex).end(plan)
    return leader
  }
}
