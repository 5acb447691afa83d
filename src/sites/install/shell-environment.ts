import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { readFileSync, rmSync } from 'node:fs'
import { homedir } from 'node:os'
import { delimiter, join } from 'node:path'
import { searchFolders } from '../../disk/find-program.js'
import type { Variables } from '../../process/environment.js'
import { quoteForShell } from '../../text/shell.js'
import { stateFolder } from './paths.js'
import { LOCATION_VARIABLES, pickVariables } from './server-command.js'

const TIMEOUT_MS = 10_000
const LOGIN_PATH = '/usr/local/bin:/usr/bin:/bin:/usr/sbin:/sbin'
/** These describe the shell itself, and would be wrong in any other process. */
const SHELL_STATE = ['_', 'PWD', 'OLDPWD', 'SHLVL']
const SAVE_ENVIRONMENT = 'fs.writeFileSync(process.argv[1], JSON.stringify(process.env), { mode: 0o600 })'

/**
 * The variables that a new terminal would have. A service manager reads no profile, so without them a project would
 * not find the tools of nvm, pyenv, Homebrew and their like.
 */
export async function shellEnvironment(): Promise<Variables> {
  const variables = await askLoginShell(process.env.SHELL ?? '/bin/sh')
  for (const name of [...SHELL_STATE, ...LOCATION_VARIABLES]) delete variables[name]
  // The PATH of the terminal that installed Rouse comes last, for tools that no profile adds.
  const folders = new Set([...searchFolders(variables.PATH), ...searchFolders(process.env.PATH)])
  return { ...variables, ...pickVariables(LOCATION_VARIABLES), PATH: [...folders].join(delimiter) }
}

async function askLoginShell(shell: string): Promise<Variables> {
  // A profile may print anything, so the answer comes in a file.
  const answer = join(stateFolder(), `environment-${process.pid}.json`)
  const command = [process.execPath, '-e', SAVE_ENVIRONMENT, answer].map(quoteForShell).join(' ')
  // Version managers are usually set up in files that only an interactive shell reads.
  const child = spawn(shell, ['-l', '-i', '-c', command], {
    cwd: homedir(),
    env: { ...process.env, PATH: LOGIN_PATH },
    stdio: 'ignore',
    detached: true,
  })
  // An interactive shell ignores SIGTERM.
  const timer = setTimeout(() => child.pid && process.kill(-child.pid, 'SIGKILL'), TIMEOUT_MS)
  try {
    await once(child, 'exit')
    return JSON.parse(readFileSync(answer, 'utf8'))
  } catch {
    throw new Error(
      `${shell} failed, or took over ${TIMEOUT_MS / 1000} seconds, so projects get none of its variables. Check that this works and asks nothing: ${shell} -l -i -c env`,
    )
  } finally {
    clearTimeout(timer)
    rmSync(answer, { force: true })
  }
}
