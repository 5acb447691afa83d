import { rm } from 'node:fs/promises'
import { join } from 'node:path'
import { dataFolder } from '../data-folder.js'
import { readStored, sweep, writeStored } from './files.js'

// Answers are kept on the disk, so the authority may reach any server that shares the folder.

/** Base64url (RFC 8555, section 8.3), which also makes it safe as a file's name. */
const TOKEN = /^[\w-]{1,200}$/

function folder(): string {
  return join(dataFolder(), 'acme', 'challenges')
}

export async function answerTo(token: string): Promise<string | undefined> {
  return TOKEN.test(token) ? readStored(join(folder(), token)).catch(() => undefined) : undefined
}

/** Serves the challenge's `answer` until `work` has finished. */
export async function whileAnswering<T>(token: string, answer: string, work: () => Promise<T>): Promise<T> {
  if (!TOKEN.test(token)) throw new Error('its challenge has a malformed token')
  const file = join(folder(), token)
  await sweep(folder(), () => true)
  await writeStored(file, answer)
  try {
    return await work()
  } finally {
    await rm(file, { force: true })
  }
}
