import { type ChildProcess, type StdioOptions, spawn } from 'node:child_process'
import { once } from 'node:events'
import { setTimeout as delay } from 'node:timers/promises'
import { readShebang } from '../../disk/shebang.js'
import { errorCode } from '../../failure.js'
import { cannotSpawn, shebangFault } from '../diagnose.js'
import type { Command } from '../launch.js'

const SHELL = /(?:^|\/)(?:a|ba|da|k|z)?sh$/
const BUSY_RETRY_MS = 20
const BUSY_SCRIPT_WAIT_MS = 200
const BUSY_BINARY_WAIT_MS = 10_000

/** Starts a command as the leader of a new process group, with no shell. */
export async function spawnGroup(command: Command, stdio: StdioOptions): Promise<ChildProcess> {
  const shebang = command.script === undefined ? undefined : readShebang(command.script)
  // A shell would treat each carriage return as part of a word, and so run a different command than the one written.
  const isMisread = shebang?.flaw === 'CRLF line endings' && SHELL.test(shebang.interpreter)
  if (isMisread || shebang?.flaw === 'UTF-16 encoding' || shebang?.flaw === 'space before #!')
    throw shebangFault(command)
  const throughInterpreter = [...(command.runner?.argv ?? shebang?.argv ?? []), ...command.argv]
  let argv = command.runner || shebang?.flaw ? throughInterpreter : command.argv

  for (let waited = 0; ; waited += BUSY_RETRY_MS) {
    try {
      const [program = '', ...args] = argv
      const { cwd, env, user } = command
      // Given a uid, libuv also drops the supplementary groups.
      const child = spawn(program, args, { cwd, env, stdio, detached: true, uid: user?.uid, gid: user?.gid })
      if (child.pid === undefined) await once(child, 'spawn')
      return child
    } catch (error) {
      // Linux will not run a file that is open for writing, though an interpreter will read one.
      if (errorCode(error) !== 'ETXTBSY' || waited > BUSY_BINARY_WAIT_MS) throw cannotSpawn(command, error)
      if (waited >= BUSY_SCRIPT_WAIT_MS) argv = throughInterpreter
      await delay(BUSY_RETRY_MS)
    }
  }
}
