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

export const serviceSettings = v.pipe(
  is.section({
    ...commandSettings,
    restart: setting('When to start it again.', is.choice(['always', 'on-failure', 'never']), 'always'),
    replicas: setting('How many copies run. {replica} counts them from 0.', is.integer(1, 256), 1),
    lazy: setting('Start it on demand and stop it when idle, like a script.', is.boolean, false),
    register: setting('It posts its address and routes to the URL in SUBSTRATE.', is.boolean, false),
    grace: setting('Time from SIGTERM to SIGKILL.', is.duration),
    startupTimeout: setting('How long it may take to listen.', is.positiveDuration),
    idleTimeout: setting('With lazy: stop it after this long without a request.', is.idleTimeout),
  }),
  v.forward(
    v.check(
      ({ lazy, register }) => !(lazy && register),
      'cannot go with register: it must run to say what it answers',
    ),
    ['lazy'],
  ),
  v.forward(
    v.check(({ lazy, idleTimeout }) => lazy || idleTimeout === undefined, 'applies only with `lazy: true`'),
    ['idleTimeout'],
  ),
  v.forward(
    v.check(
      (service) => !(service.register && asksForPort(service)),
      'cannot go with {port}: such a program chooses its own port',
    ),
    ['register'],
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
export type CommandSettings = Pick<HookSettings, keyof typeof commandSettings>
