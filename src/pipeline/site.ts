import { ownFiles } from '../config/paths.js'
import type { Config } from '../config/schema/schema.js'
import type { Site } from '../context.js'
import { appDetectorOf } from '../handlers/app/app-detector.js'
import { handlerOf, pageExtensions } from '../handlers/table.js'
import { mayShow } from '../htaccess/index.js'
import { addressRanges } from '../http/addresses.js'
import type { Supervisor } from '../process/supervisor.js'
import { Files } from '../routing/files.js'
import { perTarget } from '../routing/per-target.js'
import { SharedLookups } from '../routing/shared-lookups.js'
import { Services } from '../services/services.js'
import { followInternal } from './follow-internal.js'
import { AFTER_RULES, findAnswer } from './steps.js'

const handlerFor = perTarget(({ file, via }, site: Site) => handlerOf(file, site, via))

/** Makes the site for a config, without its rules. Nothing is started. */
export function createSite(config: Config, supervisor: Supervisor): Site {
  const files = new Files(config, ownFiles(config), pageExtensions(config))
  return {
    config,
    supervisor,
    events: supervisor.events,
    services: supervisor.fleet(Services),
    files,
    lookups: new SharedLookups(files),
    apps: appDetectorOf(config),
    isTrustedProxy: addressRanges(config.trustedProxies),
    serveFile: (context, target) => handlerFor(target, context.site).serve(context, target),
    mayShow,
    async continueAfterRules(context, reply) {
      const first = reply ?? (await findAnswer(context, AFTER_RULES))
      return first && followInternal(context, first)
    },
    rules: undefined,
  }
}
