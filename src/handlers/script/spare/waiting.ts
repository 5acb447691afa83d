import type { ChildProcess } from 'node:child_process'
import type { Duplex } from 'node:stream'
import { fileURLToPath } from 'node:url'
import { within } from '../../../time/deadline.js'
import type { NodeLaunch } from './node-launch.js'

const ANSWER_TIMEOUT_MS = 5000
/** A waiting process's name in `ps`. The padding makes room for the script's own command line. */
export const PLACEHOLDER = 'rouse-spare'.padEnd(300)

/** Returns the command for a Node process that preloads `file`, one of Rouse's bundles, and waits there. */
export function waitingNode({ program, env }: NodeLaunch, file: string) {
  const path = fileURLToPath(new URL(`./${file}`, import.meta.url))
  const NODE_OPTIONS = `--require "${path.replace(/["\\]/g, '\\$&')}"`
  return { argv: [program, PLACEHOLDER], env: { ...env, NODE_OPTIONS } }
}

/** Tells a waiting process to start the script. Resolves to whether it has, which it confirms by writing one byte. */
export async function handOver(leader: ChildProcess, fd: number, message: string): Promise<boolean> {
  const channel = leader.stdio[fd] as Duplex
  if (channel.destroyed) return false
  let isTaken = false
  const answered = new Promise((resolve) => {
    channel.once('close', resolve).once('data', () => {
      isTaken = true
      resolve(undefined)
    })
  })
  channel.end(message)
  await within(ANSWER_TIMEOUT_MS, answered)
  return isTaken && leader.exitCode === null && leader.signalCode === null
}

export async function killWaiting(leader: ChildProcess | undefined): Promise<void> {
  if (leader?.kill('SIGKILL')) await new Promise((resolve) => leader.once('exit', resolve))
}
