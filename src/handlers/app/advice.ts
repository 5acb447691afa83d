import { dirname, join } from 'node:path'
import type { Site } from '../../context.js'
import type { Snapshot } from '../../disk/snapshot.js'
import type { Entry } from '../../routing/target.js'
import { appDetectorOf } from './app-detector.js'
import type { StartCommand } from './kinds/kind.js'
import { hasWorkingIndex } from './own-index.js'

export const EXAMPLE_COMMAND = '{ command: [./server, "{port}"] }'

/** Returns the config line that declares a folder as an app. */
export function configLine({ name }: Entry, value = 'true'): string {
  const glob = name.replace(/[*?[\]{}()!+@|\\]/g, '\\$&') || '.'
  return `apps: { ${/^[a-z][\w/.-]*$/i.test(glob) ? glob : JSON.stringify(glob)}: ${value} }`
}

/**
 * For a folder that looks like an app but is not run as one: explains why, and gives the config line that would run
 * it.
 */
export function adviceOnNearApp(site: Site, disk: Snapshot, folder: Entry): string | undefined {
  const start = appDetectorOf(site.config).nearly(disk, folder)
  if (!start) return undefined
  const isAtTop = !folder.name.includes('/')
  // Further down, a package with a build script is more likely a library that was copied in.
  if (!isAtTop && !start.isServer) return undefined
  if (site.apps.appIn(site.files, disk, folder, isAtTop)) return undefined
  // A site may keep a library or a tool beside its pages.
  if (start.inferred?.doubt && (site.config.production || hasWorkingIndex(site.files, disk, folder)))
    return undefined
  if (start.fault)
    return `${join(folder.name, start.manifest)} is not valid JSON, so no app is run from it: ${start.fault}.`
  const place = folder.name ? `${folder.name}/` : 'The root'
  const why = whyNot(start, isAtTop, site.config.production)
  const hasCommand = !start.inferred || start.inferred.recipe
  const line = configLine(folder, hasCommand ? 'true' : EXAMPLE_COMMAND)
  const article = /^[aeiou]/.test(start.manifest) ? 'an' : 'a'
  return `${place} has ${article} ${start.manifest} but is not run as an app, since ${why}. To run it, add \`${line}\` to rouse.yaml${hasCommand ? '' : ', with its own command'}.`
}

/** Gives that advice for the nearest folder, at or above `folder`, that looks like an app. */
export function adviceOnNearAppAbove(site: Site, disk: Snapshot, folder: Entry): string | undefined {
  const advice = adviceOnNearApp(site, disk, folder)
  if (advice || folder.name === '' || folder.root !== site.config.root) return advice
  return adviceOnNearAppAbove(site, disk, site.files.rootEntry(disk, dirname(folder.path)))
}

function whyNot({ isServer, run, inferred }: StartCommand, isAtTop: boolean, production: boolean): string {
  if (production) return 'in production only named folders are'
  if (!isServer) return inferred?.doubt ?? `its ${run} script is not plainly a server`
  return isAtTop ? 'it has an index of its own' : 'it is not at the top of the root'
}
