import { dirname, posix } from 'node:path'
import type { Snapshot } from '../disk/snapshot.js'
import { errorMessage } from '../failure.js'
import type { Entry } from '../routing/target.js'
import { readUsers } from './access/users.js'
import { load, statsOf } from './store.js'

/** What `rouse check` says of one .htaccess. */
export function faultsIn(file: Entry, disk: Snapshot): string[] {
  const folder = { ...file, path: dirname(file.path), name: posix.dirname(file.name).replace(/^\.$/, '') }
  const stats = statsOf(disk, folder)
  if (!stats) return []
  const { scope, sections, warnings, owner } = load(folder, stats)
  for (const { userFile } of [scope, ...sections.map((section) => section.scope)]) {
    try {
      if (userFile) readUsers(userFile, [owner])
    } catch (error) {
      warnings.push(errorMessage(error))
    }
  }
  return warnings
}
