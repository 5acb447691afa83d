import * as v from 'valibot'
import * as is from './values.js'
import { setting } from './values.js'

/** The settings that a script may give in its own `rouse:` comment. */
export const commentSettings = {
  idleTimeout: setting('Stop it after this long without a request.', is.idleTimeout),
  startupTimeout: setting('How long it may take to listen.', is.positiveDuration),
  readTimeout: setting('How long it may take to answer.', is.duration),
  grace: setting('Time from SIGTERM to SIGKILL.', is.duration),
  watch: setting('More globs, relative to the script, whose change restarts it.', is.list(is.text)),
  stripPrefix: setting('Show it the subpath as its path.', is.boolean),
  socket: setting('With unix, its one argument is a socket path.', is.choice(['tcp', 'unix'])),
  protocol: setting('What it speaks, whatever its name.', is.choice(['http', 'cgi', 'fastcgi'])),
  stdin: setting('With open, its standard input never ends.', is.choice(['closed', 'open'])),
  replicas: setting('How many copies share its requests.', is.integer(1, 256)),
}

/** The settings that only the config may give, since a script must not choose its own user. */
export const configOnlySettings = {
  env: setting('More environment variables.', is.variables),
  user: setting('The user to run it as, when Rouse runs as root.', is.scalar),
  command: setting('The interpreter for files with no shebang or x bit.', is.command),
}

export const scriptSettings = is.section({ ...commentSettings, ...configOnlySettings })

/** A key of `scripts`. */
export const scriptGlob = v.pipe(
  is.text,
  is.notNegated('Give those scripts other settings under a later glob'),
)

export type ScriptSettings = v.InferOutput<typeof scriptSettings>
