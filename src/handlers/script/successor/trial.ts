import type { ChildProcess } from 'node:child_process'
import type { Stats } from 'node:fs'
import { createInterface } from 'node:readline'
import type { Duplex } from 'node:stream'
import { isSameVersion } from '../../../disk/file-version.js'
import { statNow } from '../../../disk/snapshot.js'
import { within } from '../../../time/deadline.js'
import { JOB_FD } from '../spare/job.js'
import type { PrewarmRecipe } from './runtimes.js'

const MAX_RESIDENT_KIB = 256 * 1024
const MAX_PATHS = 10_000
const TRIAL_TIMEOUT_MS = 20_000
/** File times run up to a tick behind the clock. */
const CLOCK_TICK_MS = 25
const PACKAGE_FILE = /\/(?:node_modules|site-packages|dist-packages)\/.*\.(?:[cm]?js|py|so)$/

/** The result of a trial. It is valid until one of the files that the imports depend on changes. */
export interface TrialResult {
  /** How many of the imports, counting from the first, have no side effects. */
  harmless: number
  loadsPackages: boolean
  stamps: Map<string, Stats | undefined>
}

export function isStillValid({ stamps }: TrialResult): boolean {
  for (const [path, stats] of stamps) if (!isSameVersion(stats, statNow(path))) return false
  return true
}

export function isWorthPrewarming({ loadsPackages }: TrialResult, { compiles }: PrewarmRecipe): boolean {
  return loadsPackages || compiles
}

/** Reads the result of a trial that started at `began`. Returns undefined if a file changed while it ran. */
export async function readTrialResult(trial: ChildProcess, began: number): Promise<TrialResult | undefined> {
  const trialResult: TrialResult = { harmless: 0, loadsPackages: false, stamps: new Map() }
  let importsPackage = false
  let isOver = false
  const paths: string[] = []
  const channel = trial.stdio[JOB_FD] as Duplex
  const lines = createInterface({ input: channel }).on('error', () => {})
  const ended = new Promise<void>((resolve) => {
    channel.once('close', resolve)
    lines.on('line', (line) => {
      if (isOver) return
      const [, path, resident] = /^path (\/[^\0]*)$|^imported (\d+)$/.exec(line) ?? []
      if (path && paths.push(path) <= MAX_PATHS) importsPackage ||= PACKAGE_FILE.test(path)
      else if (Number(resident) <= MAX_RESIDENT_KIB) {
        trialResult.harmless++
        trialResult.loadsPackages = importsPackage
      } else {
        isOver = true
        resolve()
      }
    })
  })
  await within(TRIAL_TIMEOUT_MS, ended)
  isOver = true
  for (const path of paths) {
    const stats = statNow(path)
    if (stats && stats.ctimeMs > began - CLOCK_TICK_MS) return undefined
    trialResult.stamps.set(path, stats)
  }
  return trialResult
}
