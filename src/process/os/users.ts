import { execFileSync } from 'node:child_process'
import { homedir } from 'node:os'
import { RUNNING_AS_ROOT } from '../../disk/ownership.js'
import { errorCode, Failure } from '../../failure.js'
import { system } from './system.js'

export interface User {
  uid: number
  gid: number
  name: string
  home: string
}

const NO_GROUP = 65534
const MAX_REMEMBERED = 1000

const remembered = new Map<string, User>()

/**
 * Returns the user to run a file as: its owner `uid` if Rouse is root, and otherwise undefined, for Rouse's own user.
 */
export function ownerToRunAs(uid: number): User | undefined {
  if (!RUNNING_AS_ROOT) return undefined
  const key = String(uid)
  return remembered.get(key) ?? remember(key, lookUp(key) ?? { uid, gid: NO_GROUP, name: key, home: '/' })
}

/** The user that a `user` setting names. */
export function namedUser(name: string): User | undefined {
  const user = remembered.get(name) ?? lookUp(name)
  if (!user && !/^\d+$/.test(name)) {
    throw new Failure('cannot-start', `There is no user ${name}.`, { fix: 'Create it, or correct `user`.' })
  }
  const uid = user ? remember(name, user).uid : Number(name)
  if (RUNNING_AS_ROOT) return user ?? ownerToRunAs(uid)
  if (uid === process.geteuid?.()) return undefined
  throw new Failure('cannot-start', `Only root can start a process as ${name}.`, {
    fix: 'Run Rouse as root, or remove `user` from the config.',
  })
}

function remember(key: string, user: User): User {
  if (remembered.size === MAX_REMEMBERED) remembered.clear()
  remembered.set(key, user)
  return user
}

/** Asks the system's own tool, since accounts may live in a directory service. */
function lookUp(nameOrId: string): User | undefined {
  if (nameOrId === '0' && RUNNING_AS_ROOT) return { uid: 0, gid: 0, name: 'root', home: homedir() }
  const [program, ...flags] = system.accountLookup
  try {
    const line = execFileSync(program, [...flags, '--', nameOrId], {
      encoding: 'utf8',
      stdio: 'pipe',
    })
    const fields = line.trim().split(':')
    return {
      name: fields[0] ?? nameOrId,
      uid: Number(fields[2]),
      gid: Number(fields[3]),
      home: fields.at(-2) ?? '/',
    }
  } catch (error) {
    // Running out of descriptors or processes does not mean that the account is missing, so that must not be cached.
    if (errorCode(error) !== undefined && errorCode(error) !== 'ENOENT') throw error
    return undefined
  }
}
