import type { ChildProcess } from 'node:child_process'
import { isDeepStrictEqual } from 'node:util'
import type { Command } from '../../../process/launch.js'
import { spawnGroup } from '../../../process/os/spawn.js'
import { JOB_FD, type Job } from './job.js'
import { type NodeLaunch, nodeLaunchOf } from './node-launch.js'
import { handOver, killWaiting, waitingNode } from './waiting.js'

/** The delay lets the script that has just started answer its first request without competing for the processor. */
const START_DELAY_MS = 30
/** Keeps the spare through a restart, in which the old copy ends a moment before the new one starts. */
const LINGER_MS = 200

interface Waiting {
  launch: NodeLaunch
  /** Undefined if it could not be started. */
  leader: Promise<ChildProcess | undefined>
}

/**
 * Keeps one Node process started in advance, for as long as any Node script is running. The next Node script runs in
 * it.
 */
export class Spare {
  #waiting: Waiting | undefined
  #scriptsAlive = 0
  #endTimer: NodeJS.Timeout | undefined

  constructor(private readonly isWanted: () => boolean) {}

  /**
   * Call when a script has begun to listen. The spare gets the same Node settings, since the next script probably
   * needs them.
   */
  keepUntil(ended: Promise<void>, command: Command): void {
    const timer = setTimeout(() => this.#keepFor(ended, command), START_DELAY_MS).unref()
    void ended.then(() => clearTimeout(timer))
  }

  /** Runs the command in the spare and returns that process. Undefined means that the command needs a normal start. */
  async become(command: Command): Promise<ChildProcess | undefined> {
    const waiting = this.#waiting
    if (!waiting || !isDeepStrictEqual(waiting.launch, nodeLaunchOf(command))) return undefined
    this.#waiting = undefined
    const leader = await waiting.leader
    if (leader && (await handOver(leader, JOB_FD, JSON.stringify(jobOf(command))))) return leader
    leader?.kill('SIGKILL')
    return undefined
  }

  async dismiss(): Promise<void> {
    const waiting = this.#waiting
    this.#waiting = undefined
    await killWaiting(await waiting?.leader)
  }

  #keepFor(ended: Promise<void>, command: Command): void {
    const launch = this.isWanted() && nodeLaunchOf(command)
    if (!launch) return
    this.#scriptsAlive++
    clearTimeout(this.#endTimer)
    void ended.then(() => {
      if (--this.#scriptsAlive === 0) this.#endTimer = setTimeout(() => this.dismiss(), LINGER_MS).unref()
    })
    if (!isDeepStrictEqual(this.#waiting?.launch, launch)) this.#prepare(launch)
  }

  #prepare(launch: NodeLaunch): void {
    void this.dismiss()
    const command = {
      name: 'spare',
      cwd: '/',
      user: launch.user,
      grace: 0,
      ...waitingNode(launch, 'spare.cjs'),
    }
    // It needs no watchdog: if we die, its job's descriptor closes and it exits.
    const leader = spawnGroup(command, ['ignore', 'pipe', 'pipe', 'pipe']).then(
      (started) => {
        for (const stream of started.stdio) stream?.on('error', () => {})
        return started
      },
      () => undefined,
    )
    this.#waiting = { launch, leader }
  }
}

function jobOf({ argv, cwd, env, runner }: Command): Job {
  return { argv, cwd, env, preload: runner?.file }
}
