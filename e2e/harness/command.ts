import { type ChildProcessWithoutNullStreams, spawn } from 'node:child_process'
import { fileURLToPath } from 'node:url'
import { afterEach } from 'vitest'
import { cleanUp } from './clean-up.js'
import { descendants, killSurvivors } from './processes.js'
import { Transcript } from './transcript.js'

export const CHECKOUT = fileURLToPath(new URL('../..', import.meta.url))

const PATIENCE_AT_CLEAN_UP_MS = 5000

export interface CommandOptions {
  cwd?: string
  /** Added to this process's environment. `undefined` takes a variable away. */
  env?: NodeJS.ProcessEnv
  /** Standard input, which is otherwise empty. */
  input?: string | Buffer
  uid?: number
  gid?: number
}

const launched = new Set<Command>()

/** A running program and its output. */
export class Command {
  readonly stdout: Transcript
  readonly stderr: Transcript
  /** Both streams, in order of arrival. */
  readonly log: Transcript
  /** Its exit code, or the signal that ended it. */
  readonly exited: Promise<number | string>

  constructor(readonly child: ChildProcessWithoutNullStreams) {
    this.stdout = new Transcript(child.stdout)
    this.stderr = new Transcript(child.stderr)
    this.log = new Transcript(child.stdout, child.stderr)
    this.exited = new Promise((resolve, reject) => {
      child.once('exit', (code, signal) => resolve(code ?? String(signal))).once('error', reject)
    })
  }

  get pid() {
    return this.child.pid as number
  }

  get isRunning() {
    return this.child.exitCode === null && this.child.signalCode === null
  }

  stop(signal: NodeJS.Signals = 'SIGTERM') {
    this.child.kill(signal)
    return this.exited
  }

  /** Leaves nothing of it running, however it behaves. */
  async destroy() {
    if (!this.isRunning) return
    const family = descendants(this.pid)
    const impatience = setTimeout(() => this.child.kill('SIGKILL'), PATIENCE_AT_CLEAN_UP_MS)
    await this.stop()
    clearTimeout(impatience)
    killSurvivors(family)
  }
}

/** Starts a program and leaves it running until clean-up. */
export function launch([program, ...args]: string[], { env, input, ...options }: CommandOptions = {}) {
  const child = spawn(program, args, { ...options, env: { ...process.env, FORCE_COLOR: undefined, ...env } })
  // A program may exit without reading its input.
  child.stdin.on('error', () => {}).end(input)
  const command = new Command(child)
  launched.add(command)
  cleanUp(() => {
    launched.delete(command)
    return command.destroy()
  })
  return command
}

/** Runs a program to its end. */
export async function run(argv: string[], options: CommandOptions = {}) {
  const command = launch(argv, options)
  const code = await command.exited
  const output = await command.log.waitForClose()
  return { code, output, stdout: command.stdout.text, stderr: command.stderr.text }
}

afterEach(({ task }) => {
  if (task.result?.state !== 'fail') return
  for (const { child, log } of launched) {
    console.error(`$ ${child.spawnargs.join(' ')}\n${log.text.slice(-4000)}`)
  }
})
