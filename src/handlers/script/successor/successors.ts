import type { ChildProcess } from 'node:child_process'
import type { Command, Launch } from '../../../process/launch.js'
import { prewarmRecipeOf } from './runtimes.js'
import { Successor } from './successor.js'
import { isStillValid, isWorthPrewarming, type TrialResult } from './trial.js'

const MAX_SUCCESSORS = 2
const MAX_TRIAL_RESULTS = 16
/** The delay lets the script that has just started answer its first request without competing for the processor. */
const START_DELAY_MS = 100
/** Keeps the successor through a restart, in which the old copy ends a moment before the new one starts. */
const LINGER_MS = 200

/** The successors of the scripts that were started last, for as long as those scripts are alive. */
export class Successors {
  /** By script, the oldest first. */
  readonly #waiting = new Map<string | undefined, Successor>()
  readonly #trialResults = new Map<string, TrialResult>()

  constructor(
    private readonly isWanted: () => boolean,
    private readonly sourcesOf: (script: string) => string[],
  ) {}

  /** Call when a script has begun to listen. */
  keepUntil(ended: Promise<void>, launch: Launch): void {
    if (!this.isWanted() || (launch.listening !== 'host-port' && launch.listening !== 'port')) return
    const timer = setTimeout(() => {
      const successor = ignoringErrors(() => this.#prepare(launch))
      void ended.then(() => setTimeout(() => successor?.dismiss(), LINGER_MS).unref())
    }, START_DELAY_MS).unref()
    void ended.then(() => clearTimeout(timer))
  }

  /** Returns the port of the script's successor, if that can run `launch`. Otherwise the successor is killed. */
  portFor(launch: Launch): number | undefined {
    const successor = this.#waiting.get(launch.script)
    const port = ignoringErrors(() => successor?.offerPort(launch))
    if (port === undefined) void successor?.dismiss()
    return port
  }

  async become(command: Command): Promise<ChildProcess | undefined> {
    return this.#waiting.get(command.script)?.become(command)
  }

  async dismiss(): Promise<void> {
    await Promise.all([...this.#waiting.values()].map((successor) => successor.dismiss()))
  }

  #prepare(launch: Launch): Successor | undefined {
    const { script } = launch
    const recipe = this.isWanted() ? prewarmRecipeOf(launch) : undefined
    if (!script || !recipe || !(recipe.compiles || recipe.mayImportPackage())) return undefined
    const key = JSON.stringify([recipe.identity, recipe.imports])
    const known = this.#trialResults.get(key)
    if (known && !isWorthPrewarming(known, recipe) && isStillValid(known)) return undefined
    const successor = new Successor(launch, recipe, this.sourcesOf(script), {
      get: () => this.#trialResults.get(key),
      set: (trialResult) => this.#remember(key, trialResult),
    })
    for (const [path, other] of this.#waiting) if (path === script || other.isOver) this.#drop(path)
    if (this.#waiting.size === MAX_SUCCESSORS) this.#drop(this.#waiting.keys().next().value)
    this.#waiting.set(script, successor)
    return successor
  }

  #drop(script: string | undefined): void {
    void this.#waiting.get(script)?.dismiss()
    this.#waiting.delete(script)
  }

  #remember(key: string, trialResult: TrialResult | undefined): void {
    this.#trialResults.delete(key)
    if (trialResult) this.#trialResults.set(key, trialResult)
    const [oldest = ''] = this.#trialResults.keys()
    if (this.#trialResults.size > MAX_TRIAL_RESULTS) this.#trialResults.delete(oldest)
  }
}

/** Ignores errors, such as an unreadable file. The script then starts normally, which reports them. */
function ignoringErrors<T>(work: () => T): T | undefined {
  try {
    return work()
  } catch {
    return undefined
  }
}
