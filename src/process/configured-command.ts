import { join, resolve } from 'node:path'
import { outputTarget, pathInConfig } from '../config/paths.js'
import type { CommandSettings } from '../config/process-settings.js'
import type { Config } from '../config/schema.js'
import { Snapshot, statNow } from '../disk/snapshot.js'
import { baseEnvironment, nearestDotenv, type Variables } from './environment.js'
import type { Command } from './launch.js'
import { namedUser, ownerToRunAs } from './users.js'

export function mapVariables(variables: Variables, map: (value: string) => string): Variables {
  return Object.fromEntries(Object.entries(variables).map(([name, value]) => [name, map(value)]))
}

/** How a service, hook or `exec` rule runs. */
export function configuredCommand(config: Config, name: string, settings: CommandSettings): Command {
  const { command: argv, dir, env, user: userName } = settings
  const cwd = dir === undefined ? config.root : pathInConfig(config, dir)
  const program = argv[0]?.includes('/') ? resolve(cwd, argv[0]) : undefined
  // A system program such as node belongs to root, but what it runs here belongs to the folder's owner.
  const owner = (program && statNow(program)?.uid) || (statNow(cwd)?.uid ?? 0)
  const user = userName === undefined ? ownerToRunAs(owner) : namedUser(userName)
  const top = cwd.startsWith(`${config.root}/`) ? config.root : cwd
  return {
    name,
    argv,
    script: program,
    cwd,
    user,
    grace: config.grace,
    stdout: outputTarget(config, settings.stdout),
    stderr: outputTarget(config, settings.stderr),
    env: {
      ...baseEnvironment(config, user),
      ...nearestDotenv(new Snapshot(), join(cwd, '.env'), top),
      PYTHONUNBUFFERED: '1',
      ...env,
      PWD: cwd,
    },
  }
}
