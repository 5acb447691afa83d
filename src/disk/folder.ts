import { opendirSync } from 'node:fs'
import { errorCode } from '../failure.js'

/** Whether the error means that a folder does not exist or may not be read. */
export function isUnlistable(error: unknown): boolean {
  return ['EACCES', 'ENOENT', 'ENOTDIR'].includes(errorCode(error) ?? '')
}

/** Reads at most `count` names from a folder, so a huge folder costs no more than a small one. */
export function readSomeNames(path: string, count: number): string[] {
  const names: string[] = []
  try {
    const listing = opendirSync(path)
    for (let entry = listing.readSync(); entry && names.length < count; entry = listing.readSync())
      names.push(entry.name)
    listing.closeSync()
  } catch {
    // A folder that cannot be read is treated as empty.
  }
  return names
}
