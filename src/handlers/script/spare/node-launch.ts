import { basename } from 'node:path'
import { findProgram } from '../../../disk/find-program.js'
import { realPath } from '../../../disk/paths.js'
import { readShebang } from '../../../disk/shebang.js'
import { statNow } from '../../../disk/snapshot.js'
import type { Variables } from '../../../process/environment.js'
import type { Command } from '../../../process/launch.js'
import type { User } from '../../../process/os/users.js'
import { takeReportPath } from '../../../process/sources/reporters/contract.js'

/** Settings for Node itself and for the libraries under it. */
const RUNTIME_VARIABLE = /^(?:NODE_(?!ENV$)|(?:UV|V8|LD|DYLD|SSL|OPENSSL|ICU|MALLOC|GLIBC)_)/
/** Other variables that are read before any script runs. */
const STARTUP_VARIABLE =
  /^(?:PATH|HOME|TZ|LANG|LANGUAGE|LC_\w+|TERM|(?:NO|FORCE)_COLOR|(?:HTTPS?|NO)_PROXY)$/i
/**
 * Values that mean the same in any working folder: absolute paths and numbers. An option or a relative path may not.
 */
const INDEPENDENT_OF_CWD = /^(?:(?:\/[^:]*|[\d.]*)(?::|$))*$/

/**
 * Everything that cannot be changed once Node has started. Scripts for which it is equal can use the same spare
 * process.
 */
export interface NodeLaunch {
  /** As the shebang names it. */
  program: string
  installedAt: number | undefined
  user: User | undefined
  env: Variables
}

/**
 * Returns undefined unless the script's shebang has no options and leads to the Node binary that runs Rouse, not to a
 * shim.
 */
export function nodeLaunchOf({ script, env, cwd, user }: Command): NodeLaunch | undefined {
  const shebang = script === undefined ? undefined : readShebang(script)
  if (!shebang || shebang.flaw) return undefined
  const [first = '', argument] = shebang.argv
  const program = argument === undefined ? first : first === '/usr/bin/env' ? argument : ''
  const path = basename(program) === 'node' && findProgram(program, env.PATH, cwd)
  if (!path || realPath(path) !== process.execPath || path !== findProgram(program, env.PATH, '/'))
    return undefined
  // A spare process has the load reporter built in, so the variables that would load it are ignored.
  const own = { ...env }
  takeReportPath(own)
  const settled = Object.entries(own).filter(
    ([name]) => RUNTIME_VARIABLE.test(name) || STARTUP_VARIABLE.test(name),
  )
  if (settled.some(([name, value]) => RUNTIME_VARIABLE.test(name) && !INDEPENDENT_OF_CWD.test(value)))
    return undefined
  return { program, installedAt: statNow(path)?.ctimeMs, user, env: Object.fromEntries(settled.sort()) }
}
