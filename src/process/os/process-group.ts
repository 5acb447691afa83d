import type { ChildProcess } from 'node:child_process'
import type { Readable, Writable } from 'node:stream'
import type { Events } from '../../events.js'
import { within } from '../../time/deadline.js'
import type { Command, ProcessHost } from '../launch.js'
import { detachedGroups, newMark } from './descendants.js'
import { appendToTail, readLines } from './output.js'
import { relay, relayFor, withOutputTargets } from './output-targets.js'
import { groupEnded, signalGroup } from './signals.js'
import { spawnGroup } from './spawn.js'
import { forgetGroup, watchGroup } from './watchdog.js'

/** How long to wait for the output pipes to close. A process that has left the group may keep them open for ever. */
const LAST_OUTPUT_MS = 100

export interface Wiring {
  /** A file descriptor for the process to inherit, or a pipe that the caller writes to. */
  stdin?: number | 'pipe'
  /** The caller reads its standard output, which then stays out of the log. */
  captureStdout?: boolean
}

const warnedOfRoot = new WeakSet<Events>()

/** One process and whatever it starts: a process group, which ends with its leader. */
export class ProcessGroup {
  readonly pid: number
  /** Its last lines of output. */
  readonly tail: string[] = []
  /** The leader's exit code or fatal signal. */
  exit: number | string | undefined
  readonly exited: Promise<void>
  /** Resolves when the leader has exited and `tail` is complete. */
  readonly silent: Promise<void>
  /** Resolves when every process of the group has ended. */
  readonly ended: Promise<void>
  #killTimer: NodeJS.Timeout | undefined
  #isOver = false
  /** The process groups that its descendants have created, and that are still running. */
  readonly #detached = new Set<number>()

  static async spawn(
    command: Command,
    { events, spare }: ProcessHost,
    wiring: Wiring = {},
  ): Promise<ProcessGroup> {
    if (command.user?.uid === 0 && !warnedOfRoot.has(events)) {
      warnedOfRoot.add(events)
      const message = `${command.name} runs as root. Give the site's files to another user, and they run as that user.`
      events.emit('notice', { level: 'warn', message })
    }
    const mark = command.endsDetached ? newMark() : undefined
    const marked = mark ? { ...command, env: { ...command.env, [mark]: '1' } } : command
    const input = wiring.stdin ?? (command.keepsInputOpen ? 'pipe' : 'ignore')
    const leader =
      (command.mayUseSpare && (await spare?.become(command))) ||
      (await withOutputTargets(command, (output) => spawnGroup(marked, [input, ...output])))
    return new ProcessGroup(command, leader, events, wiring, mark)
  }

  private constructor(
    readonly command: Command,
    private readonly leader: ChildProcess,
    events: Events,
    { captureStdout }: Wiring,
    private readonly mark: string | undefined,
  ) {
    this.pid = leader.pid as number
    watchGroup(this.pid, command)
    leader.stdin?.on('error', () => {})

    const logged = (['stdout', 'stderr'] as const).filter(
      (stream) => leader[stream] && !(captureStdout && stream === 'stdout'),
    )
    const output = Promise.all(
      logged.map((stream) => {
        const ours = relayFor(command[stream])
        if (ours) return relay(leader[stream] as Readable, ours)
        return readLines(leader[stream] as Readable, (line) => {
          appendToTail(this.tail, line)
          events.emit('output', { name: command.name, stream, line })
        })
      }),
    )
    this.exited = new Promise((resolve) => {
      leader.once('exit', (code, signal) => {
        this.exit = code ?? signal ?? undefined
        this.#terminate()
        resolve()
      })
    })
    this.silent = this.exited.then(async () => void (await within(LAST_OUTPUT_MS, output)))
    this.ended = this.exited.then(async () => {
      await groupEnded(this.pid, command.grace)
      this.#isOver = true
      if (mark) await this.#endDetached()
      clearTimeout(this.#killTimer)
      forgetGroup(this.pid)
      await this.silent
      for (const stream of logged) leader[stream]?.destroy()
    })
  }

  get stdin(): Writable {
    return this.leader.stdin as Writable
  }

  get stdout(): Readable {
    return this.leader.stdout as Readable
  }

  /** SIGTERM, then SIGKILL after the grace period. Safe to repeat. */
  stop(): Promise<void> {
    this.#terminate()
    return this.ended
  }

  kill(): void {
    if (!this.#isOver) this.#findDetached()
    for (const group of this.#detached) signalGroup(group, 'SIGKILL')
    // Once the group has ended, its id may be reused by an unrelated process.
    if (!this.#isOver) signalGroup(this.pid, 'SIGKILL')
  }

  #terminate(): void {
    if (this.#killTimer) return
    // Do this before the SIGTERM, while their parents are alive to link them to this group.
    this.#findDetached()
    terminateGroup(this.pid, this.command.stopSignal)
    this.#killTimer = setTimeout(() => this.kill(), this.command.grace)
  }

  /** Finds the groups that descendants have created, and sends SIGTERM to those not seen before. */
  #findDetached(): void {
    for (const group of this.mark ? detachedGroups(this.pid, this.mark) : []) {
      if (this.#detached.has(group)) continue
      this.#detached.add(group)
      watchGroup(group)
      terminateGroup(group)
    }
  }

  async #endDetached(): Promise<void> {
    // A process may have started another one while it was exiting.
    this.#findDetached()
    for (const group of this.#detached) {
      await groupEnded(group, this.command.grace)
      signalGroup(group, 'SIGKILL')
      this.#detached.delete(group)
      forgetGroup(group)
    }
  }
}

function terminateGroup(group: number, signal: NodeJS.Signals = 'SIGTERM'): void {
  signalGroup(group, signal)
  // A process that is paused handles SIGTERM only after it is resumed.
  signalGroup(group, 'SIGCONT')
}
