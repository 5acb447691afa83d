import * as v from 'valibot'
import { placeholdersIn, REQUEST_PLACEHOLDER } from './placeholders.js'
import * as is from './values.js'
import { setting } from './values.js'

const SHELL = /(?:^|\/)(?:a|ba|da|k|z|fi)?sh$/

// YAML reads a bare `null` as no value, which here means the same.
const outputTarget = v.union([
  v.pipe(
    v.null(),
    v.transform(() => 'null'),
  ),
  is.text,
])

const commandSettings = {
  command: v.pipe(is.command, v.description('The program and its arguments. No shell reads them.')),
  dir: setting('Where it runs. Default: the root.', is.text),
  env: setting('More environment variables.', is.variables, {}),
  user: setting('The user to run it as, when Rouse runs as root. Default: the owner of dir.', is.scalar),
  stdout: setting('log, stdout, stderr, null or a file to append to.', outputTarget, 'log'),
  stderr: setting('log, stdout, stderr, null or a file to append to.', outputTarget, 'log'),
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
      ({ command }) => command.every((_, i) => isSafeArgument(command, i)),
      'may hold request data only as a whole argument, and never as the program or a shell script. Pass it through env',
    ),
    ['command'],
  ),
)

function isSafeArgument(command: string[], at: number): boolean {
  const argument = command[at] as string
  const fromRequest = placeholdersIn(argument).filter((name) => REQUEST_PLACEHOLDER.test(name))
  if (fromRequest.length === 0) return true
  const isShellScript =
    /^-\w*c$/.test(command[at - 1] ?? '') && command.slice(0, at).some((word) => SHELL.test(word))
  return at > 0 && argument === `{${fromRequest[0]}}` && !isShellScript
}

export type ServiceSettings = v.InferOutput<typeof serviceSettings>
export type HookSettings = v.InferOutput<typeof hookSettings>
export type ExecSettings = v.InferOutput<typeof execSettings>
export type CommandSettings = Pick<HookSettings, keyof typeof commandSettings>
