import { createHmac, randomBytes } from 'node:crypto'
import { once } from 'node:events'
import { createRequire } from 'node:module'
import { Worker } from 'node:worker_threads'
import { Failure } from '../failure.js'

const MAX_REMEMBERED = 1000
const MAX_PENDING = 32
const THREAD_IDLE_MS = 10_000

const THREAD_SOURCE = `
  const { parentPort, workerData } = require('node:worker_threads')
  const { compareSync } = require(workerData)
  parentPort.on('message', ([password, hash]) => parentPort.postMessage(compareSync(password, hash)))`

/** Says whether a password has a hash, for formats other than bcrypt. */
type Verify = (password: string, hash: string) => Promise<boolean>

/** Passwords are remembered only as digests under a key that dies with the process. */
const key = randomBytes(32)
const accepted = new Set<string>()
const pending = new Map<string, Promise<boolean>>()
let queue: Promise<unknown> = Promise.resolve()
let idle: { thread: Worker; timer: NodeJS.Timeout } | undefined

/**
 * bcrypt is slow by design, so a right password is checked once. Checks run one at a time on a
 * thread of their own, so a flood of guesses delays only the first sign-in of other users.
 */
export async function checkPassword(
  user: string,
  password: string,
  hash: string,
  verify: Verify = askThread,
): Promise<boolean> {
  const digest = createHmac('sha256', key).update(`${hash}:${user}:${password}`).digest('base64')
  if (accepted.has(digest)) return true
  let check = pending.get(digest)
  if (!check) {
    if (pending.size === MAX_PENDING)
      throw new Failure('busy', `${MAX_PENDING} passwords are waiting to be checked.`)
    check = queue.then(() => compare(password, hash, digest, verify)).finally(() => pending.delete(digest))
    pending.set(digest, check)
    queue = check.catch(() => {})
  }
  return check
}

async function compare(password: string, hash: string, digest: string, verify: Verify): Promise<boolean> {
  if (!(await verify(password, hash))) return false
  if (accepted.size === MAX_REMEMBERED) accepted.clear()
  accepted.add(digest)
  return true
}

async function askThread(password: string, hash: string): Promise<boolean> {
  const workerData = createRequire(import.meta.url).resolve('bcryptjs')
  const thread = idle?.thread ?? new Worker(THREAD_SOURCE, { eval: true, execArgv: [], workerData })
  clearTimeout(idle?.timer)
  idle = undefined
  thread.postMessage([password, hash])
  const verdict = once(thread, 'message')
  // The request keeps the process alive for as long as anyone wants the verdict.
  thread.unref()
  const [isRight] = await verdict
  const retire = (): void => {
    idle = undefined
    void thread.terminate()
  }
  idle = { thread, timer: setTimeout(retire, THREAD_IDLE_MS).unref() }
  return isRight
}
