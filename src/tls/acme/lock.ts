import { open, rm, stat } from 'node:fs/promises'
import { dirname } from 'node:path'
import { errorCode } from '../../failure.js'
import { ageOf, makePrivateFolder } from './files.js'

const HEARTBEAT_MS = 1000
const STALE_AFTER_MS = 10_000

/**
 * Runs `work` unless another server holds the lock. The holder keeps updating the file's time, since a
 * process ID means nothing in another container. If two servers remove a stale lock at the same instant, both
 * may go on. At worst that orders one extra certificate, because every file is replaced atomically.
 */
export async function ifUnlocked(path: string, work: () => Promise<void>): Promise<void> {
  await makePrivateFolder(dirname(path))
  if ((await ageOf(path)) > STALE_AFTER_MS) await rm(path, { force: true })
  const lock = await open(path, 'wx', 0o600).catch((error) => {
    if (errorCode(error) !== 'EEXIST') throw error
  })
  if (!lock) return
  const touch = (): void => void lock.utimes(new Date(), new Date()).catch(() => {})
  const heartbeat = setInterval(touch, HEARTBEAT_MS).unref()
  try {
    await work()
  } finally {
    clearInterval(heartbeat)
    // If this process was suspended for a long time, the lock may now belong to another server.
    const [ours, present] = await Promise.all([lock.stat(), stat(path)]).catch(() => [])
    await lock.close()
    if (ours && ours.ino === present?.ino) await rm(path, { force: true })
  }
}
