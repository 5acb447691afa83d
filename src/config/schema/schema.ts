import * as v from 'valibot'
import { apps } from './app-settings.js'
import { hookSettings, serviceSettings } from './process-settings.js'
import { rules } from './rule-settings.js'
import { scheduleSettings } from './schedule-settings.js'
import { scriptGlob, scriptSettings } from './script-settings.js'
import { type SiteIdentity, siteSuffix, sites } from './site-settings.js'
import { httpPort, tls } from './tls-settings.js'
import { SERVICE_NAME } from './upstream-address.js'
import * as is from './values.js'
import { setting } from './values.js'

/** A file extension. It is normalised to lower case, with a leading dot. */
const extension = v.pipe(
  is.text,
  v.regex(/^\.?[a-z\d]+$/i, 'must be one extension, such as .phtml. Write several as a list'),
  v.transform((text) => `.${text.replace('.', '').toLowerCase()}`),
)

const php = is.section({
  command: setting('The php-cgi program. Default: php-cgi on PATH, else the newest php-cgiX.Y.', is.text),
  expose: setting("Files outside a project's document root that are served too.", is.list(is.text), []),
  extensions: setting('Extensions that run as PHP besides .php, such as .phtml.', is.list(extension), []),
  ini: setting('php.ini settings.', is.variables, {}),
  maxWorkers: setting('How many PHP requests run at once.', is.integer(1, 4096), 64),
})

const log = is.section({
  format: setting(
    'Default: pretty, or json in production. With off, only errors are logged.',
    is.choice(['pretty', 'json', 'common', 'off']),
  ),
  file: setting('A file to append to, in place of standard output. SIGHUP reopens it.', is.text),
})

const hooks = is.section({
  startup: setting('Commands to run before serving. A failure stops the launch.', is.list(hookSettings), []),
  shutdown: setting('Commands to run after serving.', is.list(hookSettings), []),
})

const serviceName = v.pipe(
  v.string(),
  v.regex(SERVICE_NAME, 'must start with a letter and hold only letters, digits, - and _'),
)

/** true stands for the usual path. */
function endpoint(usualPath: string) {
  return v.union([
    v.pipe(
      is.boolean,
      v.transform((isOn) => (isOn ? usualPath : undefined)),
    ),
    v.pipe(is.text, v.startsWith('/', `must be true, or a path such as ${usualPath}`)),
  ])
}

const origin = v.pipe(
  is.text,
  v.regex(/^(?:\*|[a-z][a-z\d+.-]*:\/\/[^/]+\/?)$/i, 'must be an origin such as https://app.example.com'),
)

/** true means every origin. Other values are normalised to the form that browsers send. */
const corsOrigins = v.union([
  v.pipe(
    is.boolean,
    v.transform((isOn) => (isOn ? ['*'] : [])),
  ),
  is.list(
    v.pipe(
      origin,
      v.regex(/^\*$|^[^*]+$/, 'must be a whole origin, with no wildcard'),
      v.transform((text) => {
        const url = URL.parse(text)
        return url ? `${url.protocol}//${url.host}` : text
      }),
    ),
  ),
])

const runList = v.pipe(
  is.list(is.text),
  v.check(
    (globs) => globs.length === 0 || globs.some((glob) => !glob.startsWith('!')),
    'has only exceptions, so nothing would run. Begin the list with "**", or with "*.php"',
  ),
)

const hostName = v.pipe(
  is.text,
  v.regex(/^[^\s,/]+$/, 'must be one host name, such as app.example.com. Write several as a list'),
  is.notNegated('Name only the hosts to answer to'),
)

/** The one schema behind flags, the config file and `createRouse`. */
export const configSchema = is.section({
  $schema: setting('Where an editor finds the JSON Schema. Rouse ignores it.', v.string()),
  root: setting('The folder to serve, relative to the config file.', is.text),
  port: setting(
    'Default: 8080 or the next free port, and 443 with tls.acme. 0 picks any.',
    is.integer(0, 65535),
  ),
  host: setting('The address to listen on. Default: loopback only.', is.text),
  lan: setting("Listen on the network, and answer to this machine's own names.", is.boolean, false),
  sites: setting('Serve many sites, each at its own host. true: each folder in the root.', sites, false),
  siteSuffix: setting("What follows a site's name in its host.", siteSuffix, '.localhost'),
  production: setting('Hide error details and development tools.', is.boolean, false),
  idleTimeout: setting('Stop a script after this long without a request.', is.idleTimeout, '5m'),
  startupTimeout: setting('How long a script may take to listen.', is.positiveDuration, '30s'),
  readTimeout: setting(
    'How long a program may take to answer. 0 for no limit. Default: 1h, or 60s in production.',
    is.duration,
  ),
  grace: setting('Time from SIGTERM to SIGKILL, and for draining at shutdown.', is.duration, '10s'),
  maxProcesses: setting('How many scripts are alive at once.', is.integer(1, 65535), 64),
  prewarm: setting('Keep processes waiting, so that Node and Python scripts start sooner.', is.boolean, true),
  maxBody: setting('The largest request body.', is.size, '1GiB'),
  bodyTimeout: setting(
    'How long an upload may be silent before its reply. 0 for no limit.',
    is.duration,
    '60s',
  ),
  maxConnections: setting(
    'How many are open at once. Default: from the descriptor limit.',
    is.integer(1, 2 ** 30),
  ),
  allowHosts: setting('More host names to answer to.', is.list(hostName), []),
  allowOrigins: setting('Foreign origins whose pages may send requests.', is.list(origin), []),
  cors: setting('Origins whose pages may read replies. true for all.', corsOrigins, false),
  trustedProxies: setting('Peers whose X-Forwarded headers are believed.', is.list(is.addressRange), []),
  hide: setting('More files to hide. !glob takes one back.', is.list(is.text), []),
  static: setting(
    'Files that are plain downloads whatever they look like. !glob takes one back.',
    is.list(is.text),
    [],
  ),
  run: setting('The only files and apps that a request may start. Default: all.', runList),
  browse: setting('List folders that have no index.', is.boolean, false),
  spa: setting('Answer a page that is missing with the nearest index.html.', is.boolean, false),
  markdown: setting('Render notes.md at /notes. Default: on, except in production.', is.boolean),
  htaccess: setting(
    'Read .htaccess files. Default: all, but in development not their redirects to another scheme or host.',
    is.boolean,
  ),
  live: setting('Reload open pages when their files change.', is.boolean, false),
  mail: setting(
    "Catch mail in development, and show it in the dashboard. Default: PHP's, where there is no sendmail.",
    v.union(
      [
        is.boolean,
        is.section({ port: setting('The SMTP port. Default: 1025, or any free one.', is.integer(1, 65535)) }),
      ],
      'must be true, false, or a mapping such as { port: 2525 }',
    ),
  ),
  env: setting('Environment variables for every process.', is.variables, {}),
  inheritEnv: setting('Variables that processes inherit even in production.', is.list(is.text), []),
  scripts: setting(
    'Settings for the scripts that match each glob.',
    is.mapping(scriptSettings, scriptGlob),
    {},
  ),
  apps: setting('The folders that are one program each, by glob. false recognises none.', apps, true),
  services: setting('Background commands, by name.', is.mapping(serviceSettings, serviceName), {}),
  schedules: setting(
    'Requests and commands to run at set times, by name.',
    is.mapping(scheduleSettings, serviceName),
    {},
  ),
  hooks: setting('Commands to run at launch and at shutdown.', hooks, {}),
  rules: setting('What happens to a request before it resolves to a file, top to bottom.', rules, []),
  plugins: setting('Modules whose default export is Hono middleware.', is.list(is.text), []),
  tls: setting('true for a local certificate authority, or where certificates come from.', tls, false),
  httpPort: setting(
    'A port that answers challenges and redirects to HTTPS. Default: 80 with tls.acme.',
    httpPort,
  ),
  health: setting('Answer health checks at /healthz, or at this path.', endpoint('/healthz')),
  metrics: setting('Serve Prometheus metrics at /metrics, or at this path.', endpoint('/metrics')),
  php: setting('How PHP runs.', php, {}),
  log: setting('What is logged.', log, {}),
})

export type ConfigInput = v.InferInput<typeof configSchema>

export interface Config extends v.InferOutput<typeof configSchema> {
  /** The root's absolute path. */
  root: string
  /** The config file's absolute path, whether or not it exists yet. */
  configFile: string
  readTimeout: number
  /** Set in the process that serves one site of a front server. */
  asSite?: SiteIdentity
  /** For each development database, the variables that programs get unless they set their own. A server adds these. */
  databaseVariables?: Record<string, string>[]
}
