import type { Dirent } from 'node:fs'
import { opendir } from 'node:fs/promises'
import { setImmediate as nextTurn } from 'node:timers/promises'
import { isUnlistable } from '../disk/folder.js'
import { Snapshot, statNow } from '../disk/snapshot.js'
import type { Files } from './files.js'
import type { Entry } from './target.js'

const ENTRIES_A_TURN = 100

/**
 * Lists the visible entries of `folder`, folders first and then by name. It yields to the event loop regularly. With
 * `filter`, it lists only names that contain that text, ignoring case.
 */
export async function* browse(files: Files, folder: Entry, filter = ''): AsyncGenerator<Entry> {
  const disk = new Snapshot()
  const wanted = filter.normalize().toLowerCase()
  let seen = 0
  for (const name of await orderedNames(folder.path)) {
    if (++seen % ENTRIES_A_TURN === 0) await nextTurn()
    if (wanted && !name.normalize().toLowerCase().includes(wanted)) continue
    const entry = files.child(disk, folder, name)
    if (entry && entry.kind !== 'hidden' && entry.kind !== 'backend') yield entry
  }
}

/** Only symlinks need a `stat` here, so a caller that stops early pays little for the remaining entries. */
async function orderedNames(path: string): Promise<string[]> {
  const folders: string[] = []
  const others: string[] = []
  const isFolder = (entry: Dirent): boolean | undefined =>
    (entry.isSymbolicLink() ? statNow(`${path}/${entry.name}`) : entry)?.isDirectory()
  try {
    for await (const entry of await opendir(path, { bufferSize: ENTRIES_A_TURN })) {
      const names = isFolder(entry) ? folders : others
      names.push(entry.name)
    }
  } catch (error) {
    if (!isUnlistable(error)) throw error
  }
  return folders.sort().concat(others.sort())
}
