import { EventEmitter } from 'node:events'
import { loadConfig } from '../../config/load.js'
import { ownFiles } from '../../config/paths.js'
import type { Events } from '../../events.js'
import { Supervisor } from '../../process/supervisor.js'
import { Files } from '../../routing/files.js'
import type { SiteContext } from '../../rules/visit.js'
import type { CommandFlags } from '../print.js'

/** A site to look at. Nothing of it is started: no hook, service, plugin or health check. */
export async function idleSite({ root, config: file }: CommandFlags): Promise<SiteContext> {
  const config = await loadConfig({ root, config: file })
  const events: Events = new EventEmitter()
  return {
    config,
    events,
    files: new Files(config, ownFiles(config)),
    supervisor: new Supervisor(config, events),
  }
}
