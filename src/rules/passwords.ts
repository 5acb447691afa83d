import { createHmac, randomBytes } from 'node:crypto'
import { Failure } from '../failure.js'

const MAX_REMEMBERED = 1000
const MAX_PENDING = 32

/** Passwords are remembered only as digests under a key that dies with the process. */
const key = randomBytes(32)
const accepted = new Set<string>()
const pending = new Map<string, Promise<boolean>>()
let queue: Promise<unknown> = Promise.resolve()

/**
 * bcrypt is slow by design, so a right password is checked once. Checks run one at a time, and a
 * flood of guesses therefore delays only the first sign-in of other users.
 */
export async function checkPassword(user: string, password: string, hash: string): Promise<boolean> {
  const digest = createHmac('sha256', key).update(`${hash}:${user}:${password}`).digest('base64')
  if (accepted.has(digest)) return true
  let check = pending.get(digest)
  if (!check) {
    if (pending.size === MAX_PENDING)
      throw new Failure('busy', `${MAX_PENDING} passwords are waiting to be checked.`)
    check = queue.then(() => compare(password, hash, digest)).finally(() => pending.delete(digest))
    pending.set(digest, check)
    queue = check.catch(() => {})
  }
  return check
}

async function compare(password: string, hash: string, digest: string): Promise<boolean> {
  const bcrypt = await import('bcryptjs')
  if (!(await bcrypt.compare(password, hash))) return false
  if (accepted.size === MAX_REMEMBERED) accepted.clear()
  accepted.add(digest)
  return true
}
