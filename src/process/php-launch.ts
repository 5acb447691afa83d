import { existsSync, readdirSync } from 'node:fs'
import type { Config } from '../config/schema.js'
import { statNow } from '../disk/snapshot.js'
import { Failure } from '../failure.js'
import { baseEnvironment, type Variables } from './environment.js'
import { findProgram, searchFolders } from './find-program.js'
import type { Launch } from './launch.js'
import type { User } from './users.js'

/** With one of the first four, php-cgi takes itself for a plain CGI run. The last makes it fork. */
const CONFUSING_VARIABLES = [
  'SERVER_NAME',
  'SERVER_SOFTWARE',
  'GATEWAY_INTERFACE',
  'REQUEST_METHOD',
  'PHP_FCGI_CHILDREN',
]

const INSTALL_COMMANDS: [marker: string, command: string][] = [
  ['/etc/debian_version', 'sudo apt install php-cgi'],
  ['/etc/fedora-release', 'sudo dnf install php-cli'],
  ['/etc/redhat-release', 'sudo dnf install php-cli'],
  ['/etc/arch-release', 'sudo pacman -S php-cgi'],
  ['/etc/alpine-release', 'sudo apk add php-cgi'],
  ['/System/Library', 'brew install php'],
]

export function phpInstallCommand(): string | undefined {
  return INSTALL_COMMANDS.find(([marker]) => existsSync(marker))?.[1]
}

/** `php-cgi` on PATH, else the newest `php-cgiX.Y` there. */
export function findPhpCgi(configured: string | undefined): string | undefined {
  const { PATH } = process.env
  const named = findProgram(configured ?? 'php-cgi', PATH)
  if (named || configured) return named
  const [newest] = searchFolders(PATH)
    .flatMap((folder) => (statNow(folder)?.isDirectory() ? readdirSync(folder) : []))
    .filter((name) => /^php-cgi\d[\d.]*$/.test(name))
    .sort((a, b) => b.localeCompare(a, 'en', { numeric: true }))
  return newest && findProgram(newest, PATH)
}

export function phpCgiMissing(configured: string | undefined): Failure {
  const cause = configured ? `${configured} was not found` : 'php-cgi is not installed'
  return new Failure('cannot-start', `PHP pages need php-cgi, and ${cause}.`, {
    fix: 'Install php-cgi and ask again, or name yours with --php-cgi. Rouse needs no restart.',
    remedy: phpInstallCommand(),
  })
}

export function phpLaunch(config: Config, name: string, user: User | undefined): Launch {
  const program = findPhpCgi(config.php.command)
  if (!program) throw phpCgiMissing(config.php.command)
  const ini = { ...(config.production ? {} : developmentIni(config.maxBody)), ...config.php.ini }
  // The pool retires workers itself, between requests.
  const env: Variables = { ...baseEnvironment(config, user), PHP_FCGI_MAX_REQUESTS: '0' }
  for (const variable of CONFUSING_VARIABLES) delete env[variable]
  return {
    name,
    argv: [
      program,
      ...Object.entries(ini).flatMap(([key, value]) => ['-d', `${key}=${iniValue(value)}`]),
      '-b',
    ],
    cwd: '/',
    env,
    user,
    grace: config.grace,
    startupTimeout: config.startupTimeout,
    listening: 'unix',
  }
}

function developmentIni(maxBody: number): Variables {
  return {
    output_buffering: '0',
    log_errors: '1',
    post_max_size: String(maxBody),
    upload_max_filesize: String(maxBody),
    variables_order: 'EGPCS',
    'opcache.validate_timestamps': '1',
    'opcache.revalidate_freq': '0',
    // Opcache compares whole seconds, so it must not cache a file that may change again within one.
    'opcache.file_update_protection': '2',
    // 0 would still keep .user.ini for the rest of the second.
    'user_ini.cache_ttl': '-1',
  }
}

/**
 * php-cgi quotes a value that starts with a symbol, and leaves the rest to the ini parser. That
 * suits `E_ALL & ~E_NOTICE`, but would cut `tcp://host?auth=x` short.
 */
function iniValue(value: string): string {
  return /^[\w\s.,/&|~^()-]*$/.test(value) && !/^\w.*[a-z].*[&|~^()]/.test(value)
    ? value
    : `"${value.replace(/["\\$]/g, '\\$&')}"`
}
