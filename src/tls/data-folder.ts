import { homedir } from 'node:os'
import { isAbsolute, join } from 'node:path'
import { system } from '../process/os/system.js'

/** Where this user's authority, accounts and certificates are kept. */
export function dataFolder(): string {
  const given = process.env.XDG_DATA_HOME ?? ''
  // The XDG specification says to ignore a relative path. It would also put keys inside the served folder.
  return join(isAbsolute(given) ? given : join(homedir(), system.dataFolder), 'rouse')
}
