import { dirname } from 'node:path'
import { RUNNING_AS_ROOT } from '../../disk/ownership.js'
import { statNow } from '../../disk/snapshot.js'
import { Failure } from '../../failure.js'
import { namedUser, ownerToRunAs, type User } from '../../process/os/users.js'
import type { Engine } from './engine.js'

/**
 * The user that a database server runs as, or undefined for Rouse's own. It is never root, which PostgreSQL and MariaDB
 * refuse. Existing data decides, so that it still opens after the site has been given to another user.
 */
export function serverUser(engine: Engine, data: string, root: string): User | undefined {
  if (!RUNNING_AS_ROOT) return undefined
  const owner = statNow(data)?.uid || statNow(root)?.uid
  if (owner) return ownerToRunAs(owner)
  try {
    return namedUser(engine.systemUser)
  } catch {
    return namedUser('nobody')
  }
}

/** Without this check, the server would only report that permission is denied. */
export function assertCanEnter(name: string, user: User | undefined, data: string): void {
  for (let folder = dirname(data); user && folder !== '/'; folder = dirname(folder)) {
    const { uid, gid, mode = 0 } = statNow(folder) ?? {}
    if (mode & (uid === user.uid ? 0o100 : gid === user.gid ? 0o010 : 0o001)) continue
    throw new Failure('cannot-start', `${name} runs as ${user.name}, who cannot enter ${folder}.`, {
      fix: 'Point XDG_DATA_HOME at a folder that this user can reach.',
      script: name,
    })
  }
}
