import { createHmac, randomBytes } from 'node:crypto'
import { createRequire } from 'node:module'
import { Worker } from 'node:worker_threads'
import type { ClientKey } from '../limits/fair-share.js'
import { Semaphore } from '../limits/semaphore.js'
import { ThreadPool } from '../limits/thread-pool.js'

const MAX_REMEMBERED = 1000

const THREAD_SOURCE = `
  const { parentPort, workerData } = require('node:worker_threads')
  const { compareSync } = require(workerData)
  parentPort.on('message', ([password, hash]) => parentPort.postMessage(compareSync(password, hash)))`

/** Checks a password against a hash, for formats other than bcrypt. */
type Verify = (password: string, hash: string) => Promise<boolean>

/** Accepted passwords are cached only as HMACs, with a random key that exists only in this process. */
const key = randomBytes(32)
const accepted = new Set<string>()
const pending = new Map<string, Promise<boolean>>()
const turns = new Semaphore({
  permits: 1,
  maxPending: 32,
  queueDescription: 'passwords are waiting to be checked',
})
const threads = new ThreadPool<[password: string, hash: string], boolean>(() => {
  const workerData = createRequire(import.meta.url).resolve('bcryptjs')
  return new Worker(THREAD_SOURCE, { eval: true, execArgv: [], workerData })
})

/**
 * bcrypt is slow by design, so a right password is checked once. Checks run one at a time on a
 * thread of their own, so a flood of guesses delays only the first sign-in of other users.
 */
export async function checkPassword(
  user: string,
  password: string,
  hash: string,
  client: ClientKey,
  verify: Verify = askThread,
): Promise<boolean> {
  const digest = createHmac('sha256', key).update(`${hash}:${user}:${password}`).digest('base64')
  if (accepted.has(digest)) return true
  const check =
    pending.get(digest) ??
    turns.run(client, () => compare(password, hash, digest, verify)).finally(() => pending.delete(digest))
  pending.set(digest, check)
  return check
}

async function compare(password: string, hash: string, digest: string, verify: Verify): Promise<boolean> {
  if (!(await verify(password, hash))) return false
  if (accepted.size === MAX_REMEMBERED) accepted.clear()
  accepted.add(digest)
  return true
}

async function askThread(password: string, hash: string): Promise<boolean> {
  return (await threads.run([password, hash])) === true
}
