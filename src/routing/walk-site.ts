import { setImmediate as nextTurn } from 'node:timers/promises'
import { Snapshot } from '../disk/snapshot.js'
import type { Files } from './files.js'
import type { Entry } from './target.js'

export const MAX_WALKED = 20_000
const ENTRIES_A_TURN = 200
const THIRD_PARTY = new Set(['node_modules', 'vendor'])

export interface Walk {
  entries: Entry[]
  /** The hidden entries of the visible folders. */
  hidden: Entry[]
  /** The visible folders, starting with the root. */
  folders: Entry[]
  isCutShort: boolean
}

/** Lists the visible files of a site, breadth first. It yields to the event loop regularly. */
export async function walkSite(files: Files): Promise<Walk> {
  const disk = new Snapshot()
  const root = files.rootEntry(disk)
  const folders = [root]
  // A symlink may lead back to a folder above it.
  const identity = ({ stats }: Entry): string => `${stats.dev}:${stats.ino}`
  const seen = new Set([identity(root)])
  const entries: Entry[] = []
  const hidden: Entry[] = []
  // Outside a project's document root, only the files that `php.expose` names are served.
  const queue = [{ outer: root, isOutside: false }]
  let walked = 0
  for (const { outer, isOutside } of queue) {
    const folder = (!isOutside && files.projects.documentRootOf(disk, outer)) || outer
    if (folder !== outer && files.projects.exposesAny) {
      seen.add(identity(folder))
      queue.push({ outer, isOutside: true })
    }
    for (const name of files.sampleNames(folder, MAX_WALKED + 1)) {
      if (++walked > MAX_WALKED) return { entries, hidden, folders, isCutShort: true }
      if (walked % ENTRIES_A_TURN === 0) await nextTurn()
      const entry = files.child(disk, folder, name)
      if (!entry || (isOutside && entry.kind !== 'folder' && !files.projects.exposes(entry))) continue
      if (entry.kind === 'hidden') hidden.push(entry)
      else if (entry.kind !== 'folder') entries.push(entry)
      else if (!THIRD_PARTY.has(name) && !seen.has(identity(entry))) {
        seen.add(identity(entry))
        queue.push({ outer: entry, isOutside })
        if (!isOutside) folders.push(entry)
      }
    }
  }
  return { entries, hidden, folders, isCutShort: false }
}
