import { execFileSync } from 'node:child_process'
import { closeSync, openSync, readFileSync, rmSync, writeSync } from 'node:fs'
import { setTimeout as delay } from 'node:timers/promises'
import { statNow } from '../../disk/snapshot.js'
import { errorCode, Failure } from '../../failure.js'
import type { Launch } from '../../process/launch.js'
import { statusFields } from '../../process/os/procfs.js'
import { hasProcfs } from '../../process/os/system.js'

const POLL_MS = 100
/** After a killed Rouse, the watchdog ends the service within its `grace` and this much more. */
const WATCHDOG_DELAY_MS = 3000
/** A new lock file is empty for a moment, until its maker has written to it. */
const UNWRITTEN_MS = 2000

/**
 * Keeps two copies of a service from running at once, even under different Rouse servers. The file lists the Rouse
 * that holds the lock, and then the service's process. It counts as long as one of them lives, so a database that is
 * still shutting down after Rouse was killed keeps its lock.
 */
export class ServiceLock {
  #descriptor: number | undefined

  constructor(private readonly path: string) {}

  async take({ name, grace }: Launch, signal: AbortSignal): Promise<void> {
    const deadline = performance.now() + grace + WATCHDOG_DELAY_MS
    while (!this.#create()) {
      const { server, service, isUnwritten } = this.#holders()
      if (server !== undefined && server !== process.pid) {
        throw new Failure('cannot-start', `${name} is already running, under the Rouse with pid ${server}.`, {
          fix: 'Stop that server, or wait until its copy is idle.',
        })
      }
      const holder = service ?? server
      if (holder === undefined && !isUnwritten) rmSync(this.path, { force: true })
      else if (performance.now() < deadline) await delay(POLL_MS, undefined, { signal })
      else {
        throw new Failure(
          'cannot-start',
          `An earlier copy of ${name} is still running, with pid ${holder}.`,
          {
            fix: 'Stop it, and connect again.',
          },
        )
      }
    }
  }

  addHolder(pid: number): void {
    if (this.#descriptor !== undefined) writeSync(this.#descriptor, `${pid} ${startTimeOf(pid)}\n`)
  }

  release(): void {
    if (this.#descriptor === undefined) return
    closeSync(this.#descriptor)
    this.#descriptor = undefined
    rmSync(this.path, { force: true })
  }

  #create(): boolean {
    try {
      this.#descriptor = openSync(this.path, 'wx', 0o600)
    } catch (error) {
      if (errorCode(error) === 'EEXIST') return false
      throw error
    }
    this.addHolder(process.pid)
    return true
  }

  /** The listed processes that are still alive. */
  #holders(): { server?: number; service?: number; isUnwritten: boolean } {
    let text = ''
    try {
      text = readFileSync(this.path, 'utf8')
    } catch (error) {
      if (errorCode(error) !== 'ENOENT') throw error
    }
    const [server, ...services] = [...text.matchAll(/^(\d+) (.+)$/gm)].map(([, pid, startTime]) =>
      startTimeOf(Number(pid)) === startTime ? Number(pid) : undefined,
    )
    const isUnwritten = text === '' && Date.now() - (statNow(this.path)?.mtimeMs ?? Date.now()) < UNWRITTEN_MS
    return { server, service: services.find(Boolean), isUnwritten }
  }
}

/** Tells a process from a later one with the same pid. Returns undefined if it has ended. */
function startTimeOf(pid: number): string | undefined {
  if (hasProcfs) {
    const fields = statusFields(pid)
    return fields[0] === 'Z' ? undefined : fields[19]
  }
  try {
    const options = { encoding: 'utf8', stdio: 'pipe', env: { PATH: '/bin:/usr/bin', TZ: 'UTC' } } as const
    return /^[^Z]\S*\s+(.+)/.exec(
      execFileSync('ps', ['-o', 'stat=,lstart=', '-p', `${pid}`], options).trim(),
    )?.[1]
  } catch (error) {
    // ps exits with 1 if there is no such process. An error with a code means that ps itself could not run.
    if (errorCode(error) !== undefined) throw error
    return undefined
  }
}
