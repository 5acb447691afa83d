import * as v from 'valibot'
import { commandSettings } from './process-settings.js'
import * as is from './values.js'
import { setting } from './values.js'

const path = v.pipe(
  is.text,
  v.regex(
    /^\/[^\s#]*$/,
    'must be a path of this site with no spaces, such as /digest or /jobs.php?task=mail',
  ),
)

const host = v.pipe(
  is.text,
  v.regex(/^[\w.-]+(?::\d+)?$/, 'must be a host name with an optional port, such as example.com'),
)

export const scheduleSettings = v.pipe(
  is.section({
    cron: v.pipe(is.text, v.description('When it runs, such as "0 7 * * *" or "@daily".')),
    timezone: setting("The time zone of cron, such as Europe/Paris. Default: the machine's.", is.text),
    get: setting('A path of this site to request.', path),
    host: setting("With get: the request's Host header. Default: the server's own address.", host),
    ...commandSettings,
    command: setting('A program and its arguments to run. No shell reads them.', is.command),
    timeout: setting('How long a run may take.', is.positiveDuration, '1h'),
  }),
  v.check(
    ({ get, command }) => (get === undefined) !== (command === undefined),
    'must have either `get: /path` or `command: [program]`, and not both',
  ),
  v.forward(
    v.check(({ get, host }) => get !== undefined || host === undefined, 'applies only with `get`'),
    ['host'],
  ),
  v.check(
    ({ get, dir, user, env, stdout, stderr }) =>
      get === undefined ||
      (!dir && !user && Object.keys(env).length === 0 && stdout === 'log' && stderr === 'log'),
    'has `get`, but dir, env, user, stdout and stderr apply only with `command`',
  ),
)

export type ScheduleSettings = v.InferOutput<typeof scheduleSettings>
