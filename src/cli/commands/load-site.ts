import { EventEmitter } from 'node:events'
import { loadConfig } from '../../config/load.js'
import type { Site } from '../../context.js'
import { createSite } from '../../pipeline/site.js'
import { Supervisor } from '../../process/supervisor.js'
import type { CommandFlags } from '../print.js'

/** Loads a site for inspection, without starting any hook, service, plugin or health check. */
export async function loadSite({ root, config: file }: CommandFlags): Promise<Site> {
  const config = await loadConfig({ root, config: file })
  return createSite(config, new Supervisor(config, new EventEmitter()))
}
