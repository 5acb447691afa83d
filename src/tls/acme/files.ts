import { randomUUID } from 'node:crypto'
import { mkdir, open, readdir, readFile, rename, rm, stat } from 'node:fs/promises'
import { dirname, join } from 'node:path'
import { errorCode } from '../../failure.js'

const FORMAT = 1
/** PEM allows text before its first block, so OpenSSL reads these files as they are. */
const FIRST_LINE = /^Rouse ACME format (\d+)\r?\n/
const ABANDONED_AFTER_MS = 3_600_000

/** Undefined if there is no such file, and empty if it is not one of ours. */
export async function readStored(path: string): Promise<string | undefined> {
  const text = await readFile(path, 'utf8').catch((error) => {
    if (errorCode(error) !== 'ENOENT') throw error
  })
  if (text === undefined) return undefined
  const [line, format] = FIRST_LINE.exec(text) ?? []
  if (Number(format) > FORMAT) throw new Error(`${path} has format ${format}, from a newer Rouse`)
  return line ? text.slice(line.length) : ''
}

/** Writes atomically: a reader finds the old file or the new one, even after a crash or a power cut. */
export async function writeStored(path: string, text: string): Promise<void> {
  await makePrivateFolder(dirname(path))
  const unfinished = join(dirname(path), `.${randomUUID()}`)
  try {
    const file = await open(unfinished, 'wx', 0o600)
    try {
      await file.writeFile(`Rouse ACME format ${FORMAT}\n${text}`)
      await file.sync()
    } finally {
      await file.close()
    }
    await rename(unfinished, path)
  } catch (error) {
    await rm(unfinished, { force: true })
    throw error
  }
}

export async function makePrivateFolder(path: string): Promise<void> {
  await mkdir(path, { recursive: true, mode: 0o700 })
}

/** Removes what a killed server left in `folder` long ago. */
export async function sweep(folder: string, isTemporary: (name: string) => boolean): Promise<void> {
  const names = await readdir(folder).catch(() => [])
  for (const path of names.filter(isTemporary).map((name) => join(folder, name))) {
    if ((await ageOf(path)) > ABANDONED_AFTER_MS) await rm(path, { force: true })
  }
}

/**
 * The age of a file, or zero if it is missing. A time in the future counts as age too, in case the clock was
 * set back.
 */
export function ageOf(path: string): Promise<number> {
  return stat(path).then(
    ({ mtimeMs }) => Math.abs(Date.now() - mtimeMs),
    () => 0,
  )
}
