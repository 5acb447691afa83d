import { basename, dirname } from 'node:path'
import { readShebang } from '../../../disk/shebang.js'
import { statNow } from '../../../disk/snapshot.js'
import type { Command } from '../../../process/launch.js'
import type { User } from '../../../process/os/users.js'
import { bunRunner, denoRunner, nodeRunner, tsxRunner } from './for-javascript.js'
import { pythonRunner } from './for-python.js'
import { OPTIONS_VARIABLE } from './options.js'
import type { Candidate, Runner } from './runner.js'

/** Runners by interpreter name. Each function returns undefined for a script that needs no runner. */
const RUNNERS: [RegExp, (candidate: Candidate) => Runner | undefined][] = [
  [/^node(?:js)?$/, nodeRunner],
  [/^(?:tsx|npx)$/, tsxRunner],
  [/^deno$/, denoRunner],
  [/^bun$/, bunRunner],
  [/^(?:python|pypy)[\d.]*$/, pythonRunner],
]

/** The script's command, with the runner that serves its handler, compiles it or enters its virtualenv. */
export function withRunner(script: Omit<Candidate, 'interpreter'>, warn: (message: string) => void): Command {
  const { command } = script
  const shebang = command.script === undefined ? undefined : readShebang(command.script)
  const interpreter = shebang?.argv ?? command.argv.slice(0, -1)
  const name = basename(shebang?.interpreter ?? interpreter[0] ?? '')
  const runner = RUNNERS.find(([pattern]) => pattern.test(name))?.[1]({ ...script, interpreter })
  if (!runner) return command
  const { file, args, options } = runner
  if (command.user && !mayRead(command.user, file)) {
    warn(
      `${command.name} starts as a plain script, since ${command.user.name} cannot read ${file}. For handlers, TypeScript and virtualenvs, install Rouse where that user can read it.`,
    )
    return command
  }
  const env = { ...command.env, ...runner.env }
  if (options) env[OPTIONS_VARIABLE] = JSON.stringify(options)
  return shebang
    ? { ...command, env, runner: { file, argv: [...interpreter, ...args] } }
    : { ...command, env, argv: [...interpreter, ...args, ...command.argv.slice(-1)] }
}

function mayRead(user: User, path: string, wanted = 0o4): boolean {
  if (user.uid === 0) return true
  const { uid, gid, mode = 0 } = statNow(path) ?? {}
  const granted = mode >> (uid === user.uid ? 6 : gid === user.gid ? 3 : 0)
  return (granted & wanted) !== 0 && (path === '/' || mayRead(user, dirname(path), 0o1))
}
