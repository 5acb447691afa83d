import { dirname, relative } from 'node:path'
import type { Snapshot } from '../disk/snapshot.js'
import { type DevServerLayout, filesBehind } from './app-files.js'
import type { Files } from './files.js'
import { walk } from './locate.js'
import type { Base, Entry, FileTarget, Target } from './target.js'

/** `target/` is where Cargo leaves the app's own binary, with those of its tests and build scripts. */
const PROJECT_TOOL = /^(?:manage\.py$|(?:bin|scripts|target)\/)/i
const MAY_BE_TOOL = /\/(?:manage\.py$|(?:bin|scripts|target)\/)/i
/** What dev servers generate, and have the browser ask for by its path. */
const GENERATED = /(?:^|\/)(?:node_modules|\.(?:astro|nuxt|react-router|svelte-kit|vitepress|yarn))(?:\/|$)/

/** Tells which folders are one program each. The handler of apps has the knowledge. */
export interface AppFinder {
  /** Only a folder at the top, which a host can name, is recognised without the config. */
  appIn(files: Files, disk: Snapshot, folder: Entry, isAtTop: boolean): 'named' | 'recognised' | undefined
  /** Whether it is a project whose tools must not run, even where it is no app. */
  hasOwnTools(disk: Snapshot, folder: Entry): boolean
  /** Undefined unless the app is a dev server, which sends the files of its folder. */
  devServerIn(disk: Snapshot, app: Entry): DevServerLayout | undefined
}

/**
 * What answers in place of `found`, if an app on the way takes the request. `passed` has the folders from
 * the root down, where one that the host names takes no segment.
 */
export function claimForApp(
  files: Files,
  disk: Snapshot,
  passed: readonly Base[],
  { segments, apps: finder }: { segments: readonly string[]; apps?: AppFinder },
  found: Target,
): Target | undefined {
  const [top, second] = passed as [Base, Base?]
  const hosted = second?.depth === top.depth ? second : undefined
  let owner: Base | undefined
  let apps: Entry[] | undefined
  for (const base of passed) {
    const how = finder?.appIn(files, disk, base.folder, base === top || base === second)
    if (!how) continue
    apps = [...(apps ?? []), base.folder]
    // What lies in an app is part of it, unless the config or the host singles it out.
    if (!owner || how === 'named' || base === hosted) owner = base
  }
  if (!owner || !apps) return finder && withoutTools(disk, passed, finder, found)

  const isOtherSite = hosted !== undefined && owner === top
  const file = fileOf(found)
  const isTool = file && apps.some((app) => isToolOf(app, file))
  if (file && !isTool && (isOtherSite || keepsItsUrl(file, found, owner.folder)))
    return finder && withoutTools(disk, passed, finder, found)

  const { folder, depth } = owner
  const documentRoot = hosted && !isOtherSite ? hosted.folder : top.folder
  const subpath = segments.slice(depth)
  const reachable = filesBehind(files, disk, folder, subpath, finder?.devServerIn(disk, folder))
  const named = walk(files, disk, folder, subpath).entry
  // A dev server would send the config, a database, a key or a page's source as readily as a module.
  const hidden = [...(named.kind === 'hidden' ? [named] : []), ...reachable].find(isNeverSent)
  if (hidden) return { type: 'missing', documentRoot, folder, hidden }
  return { type: 'file', file: { ...folder, kind: 'app' }, via: 'app', depth, documentRoot }
}

export function isApp(target: Target): target is FileTarget & { via: 'app' } {
  return target.type === 'file' && target.via === 'app'
}

function isNeverSent({ kind, name }: Entry): boolean {
  return kind !== 'static' && kind !== 'folder' && !GENERATED.test(name)
}

/** A program does, unless it is an index that would take all of the app's paths. */
function keepsItsUrl({ kind, path }: Entry, found: Target, app: Entry): boolean {
  if (kind !== 'executable' && kind !== 'page') return false
  const isAsIndex = found.type !== 'file' || found.via === 'index' || found.via === 'front-controller'
  return !isAsIndex || dirname(path).startsWith(`${app.path}/`)
}

/** A project is no app in production, say, or further down. A GET for `/manage/` must still not run manage.py. */
function withoutTools(
  disk: Snapshot,
  passed: readonly Base[],
  finder: AppFinder,
  found: Target,
): Target | undefined {
  const file = fileOf(found)
  // One that lacks its x bit would get a page that says to add it.
  if (file?.kind !== 'executable' && file?.kind !== 'page' && file?.kind !== 'not-executable')
    return undefined
  if (!MAY_BE_TOOL.test(file.path)) return undefined
  const project = passed.find(({ folder }) => isToolOf(folder, file) && finder.hasOwnTools(disk, folder))
  return (
    project && { type: 'missing', documentRoot: found.documentRoot, folder: project.folder, hidden: file }
  )
}

function isToolOf(project: Entry, file: Entry): boolean {
  return PROJECT_TOOL.test(relative(project.path, file.path))
}

function fileOf(found: Target): Entry | undefined {
  if (found.type === 'file') return found.file
  return found.type === 'add-slash' ? found.index : undefined
}
