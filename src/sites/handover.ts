import { pathInConfig } from '../config/paths.js'
import type { Config } from '../config/schema/schema.js'
import type { SiteIdentity } from '../config/schema/site-settings.js'

/** The variable in which a site's process gets its `Handover`, as JSON. */
export const HANDOVER_VARIABLE = 'ROUSE_SITE_HANDOVER'

/** The front server's settings that apply to each site, unless the site's own config sets them. */
const INHERITED_KEYS = [
  'idleTimeout',
  'startupTimeout',
  'readTimeout',
  'grace',
  'maxProcesses',
  'prewarm',
  'maxBody',
  'bodyTimeout',
  'allowOrigins',
  'cors',
  'trustedProxies',
  'hide',
  'static',
  'run',
  'browse',
  'spa',
  'markdown',
  'htaccess',
  'live',
  'env',
  'inheritEnv',
  'scripts',
  'apps',
  'php',
] as const

/** What the front server tells a site's process. */
export interface Handover {
  identity: SiteIdentity
  production: boolean
  defaults: Partial<Config>
}

export function handoverOf(identity: SiteIdentity, config: Config): Handover {
  const defaults: Partial<Config> = Object.fromEntries(INHERITED_KEYS.map((key) => [key, config[key]]))
  // A relative path would otherwise start from the site's folder.
  if (config.php.command?.includes('/'))
    defaults.php = { ...config.php, command: pathInConfig(config, config.php.command) }
  return { identity, production: config.production, defaults }
}
