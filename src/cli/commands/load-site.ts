import { EventEmitter } from 'node:events'
import { loadConfig } from '../../config/load.js'
import type { Config } from '../../config/schema/schema.js'
import { ConfigError } from '../../config/validate.js'
import type { Site } from '../../context.js'
import { createSite } from '../../pipeline/site.js'
import { Supervisor } from '../../process/supervisor.js'
import type { CommandFlags } from '../print.js'

/** Loads a site for inspection, without starting any hook, service, plugin or health check. */
export async function loadSite({ root, config: file }: CommandFlags): Promise<Site> {
  return siteOf(await loadConfig({ root, config: file }))
}

export function siteOf(config: Config): Site {
  if (config.sites)
    throw new ConfigError(
      "This config has `sites`, so no file is served from here. Run this in a site's folder.",
    )
  return createSite(config, new Supervisor(config, new EventEmitter()))
}
