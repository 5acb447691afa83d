import * as v from 'valibot'
import { commandFault } from './exec-command.js'
import * as is from './values.js'
import { setting } from './values.js'

// YAML reads a bare `null` as no value, which here means the same.
const outputTarget = v.union([
  v.pipe(
    v.null(),
    v.transform(() => 'null'),
  ),
  is.text,
])

export const commandSettings = {
  command: v.pipe(is.command, v.description('The program and its arguments. No shell reads them.')),
  dir: setting('Where it runs. Default: the root.', is.text),
  env: setting('More environment variables.', is.variables, {}),
  user: setting('The user to run it as, when Rouse runs as root. Default: the owner of dir.', is.scalar),
  stdout: setting('log, stdout, stderr, null or a file to append to.', outputTarget, 'log'),
  stderr: setting('log, stdout, stderr, null or a file to append to.', outputTarget, 'log'),
}

export function asksForPort({ command, env }: { command: string[]; env: Record<string, string> }): boolean {
  return [...command, ...Object.values(env)].some((text) => text.includes('{port}'))
}

export function forReplica(text: string, replica: number): string {
  return text.replaceAll('{replica}', String(replica))
}

/** Whether Rouse holds an address for a service, and starts it at the first connection. */
export function wakesOnConnection({ listen, use }: { listen?: number | string; use?: string }): boolean {
  return listen !== undefined || use !== undefined
}

const portOrSocket = is.parsed((value) => {
  if (String(value).includes('/')) return String(value)
  return /^\d+$/.test(String(value)) && Number(value) >= 1 && Number(value) <= 65_535
    ? Number(value)
    : undefined
}, 'a port from 1 to 65535, or the path of a Unix socket, such as ./.cache.sock')

export const serviceSettings = v.pipe(
  is.section({
    ...commandSettings,
    command: v.optional(commandSettings.command),
    use: setting(
      'A development database to run, in place of command.',
      is.choice(['mariadb', 'postgres', 'redis']),
    ),
    listen: setting(
      'A loopback port or Unix socket. The first connection to it starts the service.',
      portOrSocket,
    ),
    ready: setting(
      'With listen: a command that exits with 0 once the service can take connections.',
      is.command,
    ),
    restart: setting('When to start it again.', is.choice(['always', 'on-failure', 'never']), 'always'),
    replicas: setting('How many copies run. {replica} counts them from 0.', is.integer(1, 256), 1),
    lazy: setting('Start it on demand and stop it when idle, like a script.', is.boolean, false),
    with: setting(
      'The folder of an app or a PHP project, from the root. It runs only while that is awake.',
      is.text,
    ),
    register: setting('It posts its address and routes to the URL in SUBSTRATE.', is.boolean, false),
    grace: setting('Time from SIGTERM to SIGKILL.', is.duration),
    startupTimeout: setting('How long it may take to listen.', is.positiveDuration),
    idleTimeout: setting(
      'With lazy, listen or use: stop it after it has been idle this long.',
      is.idleTimeout,
    ),
  }),
  v.metadata({ allOf: [{ anyOf: [{ required: ['command'] }, { required: ['use'] }] }] }),
  v.forward(
    v.check(({ command, use }) => command !== undefined || use !== undefined, 'is required'),
    ['command'],
  ),
  v.transform((service) => ({ ...service, command: service.command ?? [] })),
  v.forward(
    v.check(
      ({ lazy, register }) => !(lazy && register),
      'cannot go with register: it must run to say what it answers',
    ),
    ['lazy'],
  ),
  v.forward(
    v.check(
      (service) => service.lazy || wakesOnConnection(service) || service.idleTimeout === undefined,
      'applies only with `lazy: true`, `listen` or `use`',
    ),
    ['idleTimeout'],
  ),
  v.forward(
    v.check(
      (service) => !(service.register && asksForPort(service)),
      'cannot go with {port}: such a program chooses its own port',
    ),
    ['register'],
  ),
  v.forward(
    v.check(
      (service) =>
        service.with === undefined || !(service.lazy || service.register || wakesOnConnection(service)),
      'cannot go with lazy, register, listen or use, which start a service at other times',
    ),
    ['with'],
  ),
)

const runSettings = {
  ...commandSettings,
  timeout: setting('How long it may run. 0 for no limit.', is.duration, '10s'),
  background: setting('Do not wait for it to end.', is.boolean, false),
}

export const hookSettings = is.section(runSettings)

export const execSettings = v.pipe(
  is.section({
    ...runSettings,
    env: setting(
      'More environment variables. Values may hold placeholders.',
      is.mapping(is.template, is.variableName),
      {},
    ),
    passThrough: setting('Go on to the next rule instead of answering.', is.boolean, false),
  }),
  v.forward(
    v.check(
      ({ command }) => !commandFault(command),
      ({ input }) => commandFault(input.command) ?? '',
    ),
    ['command'],
  ),
)

export type ServiceSettings = v.InferOutput<typeof serviceSettings>
export type HookSettings = v.InferOutput<typeof hookSettings>
export type CommandSettings = Pick<HookSettings, keyof typeof commandSettings> & { with?: string }
