import * as v from 'valibot'
import { scriptSettings } from './script-settings.js'
import * as is from './values.js'
import { setting } from './values.js'

// An app speaks HTTP on a port, and its input is always open.
const { socket, protocol, stdin, ...shared } = scriptSettings.entries

const appSettings = is.section({
  ...shared,
  command: setting('What starts it. {host} and {port} say where to listen, as HOST and PORT do.', is.command),
  port: setting('The port that gets the requests, if its command opens several.', is.integer(1, 65535)),
  watch: setting('More globs, relative to its folder, whose change restarts it.', is.list(is.text)),
  workers: setting(
    "Which other lines of its Procfile run: true, false or their names. Default: all of a Procfile.dev's.",
    v.union([is.boolean, is.list(is.text)]),
  ),
  stripPrefix: setting("With false, it sees its folder's name in the path.", is.boolean),
})

const folderGlob = v.pipe(
  is.text,
  v.check(
    (glob) => !/^!|(?:^|\/)\.\.(?:\/|$)/.test(glob),
    'must be a folder in the root, or "." for the root. To leave one out, give it false',
  ),
)

export const apps = v.union([is.boolean, is.mapping(v.union([is.boolean, appSettings]), folderGlob)])

export type AppSettings = v.InferOutput<typeof appSettings>
