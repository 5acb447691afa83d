import type { Config } from '../../config/schema/schema.js'
import { ONE_SHOT } from '../../config/schema/values.js'
import { readShebang } from '../../disk/shebang.js'
import { baseEnvironment, type Variables } from '../../process/environment.js'
import type { Launch } from '../../process/launch.js'
import { system } from '../../process/os/system.js'
import type { User } from '../../process/os/users.js'
import { OPTIONAL_REQUEST_VARIABLES } from '../../protocols/cgi/request-variables.js'
import type { HelperFiles } from './helper-files.js'
import { type IniPlan, iniArguments } from './ini.js'
import { findPhpCgi, phpCgiMissing } from './php-cgi.js'

/** If one of these is in its environment, php-cgi runs as plain CGI and not as a FastCGI server. */
const CONFUSING_VARIABLES = ['SERVER_NAME', 'SERVER_SOFTWARE', 'GATEWAY_INTERFACE', 'REQUEST_METHOD']

/** What sets one pool apart from the others. */
export interface PoolIdentity {
  name: string
  user: User | undefined
  env: Variables
  /** Settings that override `php.ini`. */
  ini: Variables | undefined
  /** Overrides `php.command`. */
  command: string | undefined
}

/** How to start a pool. It is plain data, so that two plans can be compared. */
export interface PoolPlan extends IniPlan {
  /** The command without its ini arguments, which `phpLaunch` adds. */
  launch: Launch
  maxWorkers: number
  idleTimeout: number
  mayFork: boolean
  isWrapped: boolean
}

export function phpPlan(config: Config, identity: PoolIdentity): PoolPlan {
  const { idleTimeout, production, maxBody, grace, startupTimeout, php } = config
  const { name, user, command = php.command } = identity
  const program = findPhpCgi(command)
  if (!program) throw phpCgiMissing(command)
  // The pool retires workers itself, between requests.
  const env: Variables = { ...baseEnvironment(config, user), ...identity.env, PHP_FCGI_MAX_REQUESTS: '0' }
  for (const variable of [...CONFUSING_VARIABLES, ...OPTIONAL_REQUEST_VARIABLES]) delete env[variable]
  return {
    launch: { name, argv: [program], cwd: '/', env, user, grace, startupTimeout, listening: 'unix' },
    ini: { ...php.ini, ...identity.ini },
    production,
    maxBody,
    runsAsRoot: (user?.uid ?? process.geteuid?.()) === 0,
    maxWorkers: php.maxWorkers,
    idleTimeout,
    // Workers outlive their parent by a moment. As process 1 we would inherit them, and Node cannot reap those.
    mayFork: idleTimeout !== ONE_SHOT && process.pid !== 1,
    isWrapped: Boolean(readShebang(program)),
  }
}

/** If `children` is 0, php-cgi does not fork, and is itself the only worker. */
export function phpLaunch(plan: PoolPlan, helpers: HelperFiles, children: number, preloads: boolean): Launch {
  const { launch } = plan
  return {
    ...launch,
    argv: [...launch.argv, ...iniArguments(plan, helpers, preloads), '-b'],
    env: { ...system.forkingVariables, ...launch.env, PHP_FCGI_CHILDREN: String(children) },
  }
}
