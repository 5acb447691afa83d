import { join, resolve } from 'node:path'
import { outputTarget, pathInConfig } from '../config/paths.js'
import type { CommandSettings } from '../config/schema/process-settings.js'
import type { Config } from '../config/schema/schema.js'
import { ConfigError } from '../config/validate.js'
import { mayFollowLink } from '../disk/ownership.js'
import { Snapshot, statNow } from '../disk/snapshot.js'
import type { Events } from '../events.js'
import { Failure, toFailure } from '../failure.js'
import { crashed, detailsOf } from '../process/diagnose.js'
import { nearestDotenv } from '../process/dotenv-files.js'
import { baseEnvironment } from '../process/environment.js'
import type { Command } from '../process/launch.js'
import type { ProcessGroup } from '../process/os/process-group.js'
import { namedUser, ownerToRunAs, type User } from '../process/os/users.js'
import { formatDuration } from '../text/units.js'
import { within } from '../time/deadline.js'

/** Builds the command for a service, a hook or an `exec` rule. */
export function configuredCommand(
  config: Config,
  name: string,
  settings: CommandSettings,
  events: Events,
): Command {
  const { command: argv, dir, env, user: userName } = settings
  const cwd = dir === undefined ? resolve(config.root, settings.with ?? '.') : pathInConfig(config, dir)
  const program = argv[0]?.includes('/') ? resolve(cwd, argv[0]) : undefined
  const user = userName === undefined ? ownerToRunAs(ownerOf(name, cwd, program)) : userOf(name, userName)
  const top = cwd.startsWith(`${config.root}/`) ? config.root : cwd
  const base = baseEnvironment(config, user)
  const own = { PYTHONUNBUFFERED: '1', ...env, PWD: cwd }
  const place = { path: join(cwd, '.env'), root: top }
  const dotenv = nearestDotenv(new Snapshot(), place, { config, events }, () => ({ ...base, ...own }))
  return {
    name,
    argv,
    script: program,
    cwd,
    user,
    grace: config.grace,
    stdout: outputTarget(config, settings.stdout),
    stderr: outputTarget(config, settings.stderr),
    env: { ...base, ...dotenv, ...own },
  }
}

/** A wrong user or .env that is found while serving is reported as a failure to start, and not as an internal error. */
export function asFailure(error: unknown): Failure {
  return error instanceof ConfigError ? new Failure('cannot-start', error.message) : toFailure(error)
}

/** The user to run as: the program's owner, or the folder's owner if the program belongs to root, as node does. */
function ownerOf(name: string, cwd: string, program: string | undefined): number {
  const [folderOwner = 0, programOwner] = [cwd, program].map((path) => {
    const stats = path === undefined ? undefined : statNow(path)
    // Otherwise a user could choose which user the command runs as, by replacing the path with a symlink.
    if (!stats || mayFollowLink(path as string)) return stats?.uid
    throw new Failure(
      'cannot-start',
      `${name} cannot start: ${path} is reached by a link to another user's file.`,
      {
        fix: 'Name the real path, or set `user`.',
      },
    )
  })
  return programOwner || folderOwner
}

function userOf(name: string, userName: string): User | undefined {
  try {
    return namedUser(userName)
  } catch (error) {
    if (!(error instanceof Failure)) throw error
    throw new ConfigError(`${name}: ${error.message} ${error.details.fix}`)
  }
}

/** Resolves when a command has exited with 0. After `timeout` (0 for no limit), its process group is stopped. */
export async function succeeded(group: ProcessGroup, timeout: number): Promise<void> {
  if (timeout > 0 && !(await within(timeout, group.exited))) {
    void group.stop()
    const cause = `${group.command.name} did not end within ${formatDuration(timeout)}.`
    throw new Failure('timeout', cause, {
      ...detailsOf(group),
      fix: 'Raise its `timeout`, or set 0 for no limit.',
    })
  }
  await group.silent
  if (group.exit !== 0) throw crashed(group)
}
