import { type Command, Option } from 'commander'
import { loadConfig } from '../config/load.js'
import type { Config, ConfigInput } from '../config/schema/schema.js'
import { formatKeyPath, type KeyPath } from '../config/validate.js'

/** Each flag is one config key, and goes through the same schema. */
const FLAGS: [usage: string, key: string, description: string][] = [
  ['-p, --port <number>', 'port', 'port to listen on; 0 picks any (default: 8080 or the next free one)'],
  ['--host <address>', 'host', 'address to listen on (default: loopback only)'],
  ['--lan', 'lan', 'listen on the network, and print a QR code for a phone'],
  ['--config <file>', 'config', 'config file (default: rouse.yaml in the root, if there is one)'],
  ['--sites', 'sites', 'serve each folder in the root as a site, at name.localhost'],
  ['--live', 'live', 'reload open pages when their files change'],
  ['--https', 'tls', 'serve HTTPS and HTTP/2, with a local certificate authority'],
  ['--browse', 'browse', 'list folders that have no index'],
  ['--spa', 'spa', 'answer a page that is missing with the nearest index.html'],
  ['--cors', 'cors', 'let pages of any origin send requests and read the replies'],
  ['--production', 'production', 'no error details, dashboard or live reload'],
  ['--log <format>', 'log.format', 'pretty, json, common or off (default: pretty; json in production)'],
  ['--idle-timeout <time>', 'idleTimeout', 'stop idle scripts; 0 never, -1 after each request (default: 5m)'],
  ['--startup-timeout <time>', 'startupTimeout', 'how long a script may take to listen (default: 30s)'],
  ['--grace <time>', 'grace', 'time from SIGTERM to SIGKILL, and for draining (default: 10s)'],
  ['--max-processes <number>', 'maxProcesses', 'scripts alive at once (default: 64)'],
  ['--max-body <size>', 'maxBody', 'largest request body (default: 1GiB)'],
  ['--php-cgi <program>', 'php.command', 'php-cgi to use (default: the one on PATH)'],
  ['--allow-host <name>', 'allowHosts', 'another host name to answer to; may be repeated'],
]

export type FlagValues = Record<string, string | string[] | boolean | undefined>

export function addConfigFlags(command: Command): Command {
  for (const [usage, key, description] of FLAGS) {
    const option = new Option(usage, description)
    if (key === 'allowHosts')
      option.argParser((name, earlier?: string[]) => [...(earlier ?? []), ...name.split(',')])
    command.addOption(option)
  }
  return command
    .option('--open', 'open the site in a browser')
    .addOption(
      new Option('--site-socket <path>', 'serve one site for the server that started this').hideHelp(),
    )
}

export function configFromFlags(root: string | undefined, flags: FlagValues): Promise<Config> {
  const options: Record<string, unknown> = { root }
  for (const [usage, key] of FLAGS) {
    const value = flags[new Option(usage).attributeName()]
    const [outer = '', inner] = key.split('.')
    if (value !== undefined) options[outer] = inner ? { [inner]: value } : value
  }
  return loadConfig(options as ConfigInput, flagFor)
}

function flagFor(path: KeyPath): string {
  const named = formatKeyPath(path)
  const usage = FLAGS.find(([, key]) => named.startsWith(key))?.[0]
  return (usage && new Option(usage).long) ?? named
}
