import type { Site } from '../context.js'
import { Snapshot } from '../disk/snapshot.js'
import { adviceOnNearApp } from '../handlers/app/advice.js'
import { appDetectorOf } from '../handlers/app/app-detector.js'
import { ownHostOf } from '../handlers/app/own-host.js'
import { appName, planApp } from '../handlers/app/plan.js'
import { recipeOf } from '../handlers/app/recipe.js'
import type { Examine } from '../handlers/handler.js'
import { isApp } from '../routing/apps.js'
import { resolve } from '../routing/resolve.js'
import type { Entry, Target } from '../routing/target.js'
import type { Walk } from '../routing/walk-site.js'
import type { Route } from './route-report.js'

export interface Survey {
  apps: Entry[]
  /** The files that Rouse serves directly. Most of an app's files are served by the app. */
  entries: Entry[]
  /** The folders that neither are an app nor belong to one. */
  otherFolders: Entry[]
}

/** Divides the files and folders of a site into apps and the rest. */
export function surveyApps(site: Site, { entries, folders }: Walk): Survey {
  const { files, apps: finder } = site
  const disk = new Snapshot()
  const targetOf = (name: string, trailingSlash: boolean, hostname = 'localhost'): Target =>
    resolve(files, disk, { hostname, segments: name.split('/').filter(Boolean), trailingSlash, apps: finder })
      .target
  const apps = folders.filter(
    (folder) =>
      finder.appIn(files, disk, folder, !folder.name.includes('/')) &&
      [targetOf(folder.name, true), targetOf('', true, ownHostOf(site, disk, folder))].some(
        (target) => isApp(target) && target.file.path === folder.path,
      ),
  )
  const isWithin = ({ path }: Entry): boolean => apps.some((app) => `${path}/`.startsWith(`${app.path}/`))
  return {
    apps,
    entries: entries.filter((file) => !isWithin(file) || !isApp(targetOf(file.name, false))),
    otherFolders: folders.filter((folder) => !isWithin(folder)),
  }
}

export function appRoute(site: Site, folder: Entry): Route {
  return {
    url: folder.name ? `/${folder.name}/` : '/',
    ownHost: ownHostOf(site, new Snapshot(), folder),
    kind: 'app',
    target: `${folder.name || '.'}/`,
    command: commandOf(site, folder),
  }
}

/** What a request for an app would run. */
export function commandOf({ config }: Site, folder: Entry): string | undefined {
  const disk = new Snapshot()
  const project = appDetectorOf(config).projectIn(disk, folder)
  const recipe = project && recipeOf(disk, folder.path, project, config.production)
  return recipe?.summary ?? recipe?.argv.join(' ')
}

export function checkApps(site: Site, { apps, otherFolders }: Survey, examine: Examine): void {
  const disk = new Snapshot()
  for (const folder of apps) examine(appName(folder), () => void planApp(site, folder))
  for (const folder of otherFolders) {
    const message = adviceOnNearApp(site, disk, folder)
    if (message) site.events.emit('notice', { level: 'warn', message })
  }
}
