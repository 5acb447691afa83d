import { basename } from 'node:path'
import type { Site } from '../../context.js'
import { Snapshot } from '../../disk/snapshot.js'
import { surveyApps } from '../../explain/apps.js'
import { hostOf } from '../../routing/host-names.js'
import { resolve } from '../../routing/resolve.js'
import type { Entry } from '../../routing/target.js'

const MAX_NAMES_READ = 5000
/** Deep enough for the apps of a monorepo in the root, such as shop/apps/web. */
const MAX_DEPTH = 3
const THIRD_PARTY = new Set(['node_modules', 'vendor'])

export interface FoundProject {
  folder: Entry
  isApp: boolean
}

/** The apps below the root, and the folders directly in it that have an index. There are none if the root has an index itself. */
export function findProjects(site: Site): FoundProject[] {
  const { files } = site
  const disk = new Snapshot()
  const home = { hostname: 'localhost', segments: [], trailingSlash: true, apps: site.apps }
  if (resolve(files, disk, home).target.type !== 'folder') return []

  const found: FoundProject[] = []
  let namesLeft = MAX_NAMES_READ
  const foldersIn = (parent: Entry): Entry[] => {
    const names = namesLeft > 0 ? files.sampleNames(parent, namesLeft) : []
    namesLeft -= names.length
    return names
      .flatMap((name) => files.child(disk, parent, name) ?? [])
      .filter(({ kind, path }) => kind === 'folder' && !THIRD_PARTY.has(basename(path)))
  }
  let parents = [files.rootEntry(disk)]
  for (let depth = 1; depth <= MAX_DEPTH; depth++) {
    const folders = parents.flatMap(foldersIn)
    const apps = new Set(surveyApps(site, { folders, entries: [], hidden: [], isCutShort: false }).apps)
    parents = []
    for (const folder of folders) {
      const isApp = apps.has(folder)
      if (isApp || (depth === 1 && hasIndex(site, disk, folder))) found.push({ folder, isApp })
      else parents.push(folder)
    }
  }
  return found
}

/** Returns the `name.localhost` host that shows the folder's index, which may be in its public/ folder. */
export function indexHostOf({ files, apps }: Site, disk: Snapshot, folder: Entry): string | undefined {
  const hostname = hostOf(folder.name, files.parentHosts[0])
  if (!hostname) return undefined
  const { target } = resolve(files, disk, { hostname, segments: [], trailingSlash: true, apps })
  return target.type === 'file' && target.file.path.startsWith(`${folder.path}/`) ? hostname : undefined
}

function hasIndex(site: Site, disk: Snapshot, folder: Entry): boolean {
  if (indexHostOf(site, disk, folder)) return true
  const lookup = { hostname: 'localhost', segments: [folder.name], trailingSlash: true }
  const { target } = resolve(site.files, disk, lookup)
  return target.type === 'file' && target.file.path.startsWith(`${folder.path}/`)
}
