import { dirname, relative } from 'node:path'
import type { Snapshot } from '../disk/snapshot.js'
import { type DevServerLayout, filesBehind } from './app-files.js'
import type { Files } from './files.js'
import { walk } from './locate.js'
import type { Base, Entry, FileTarget, Target } from './target.js'

/** A project's command-line tools. Cargo puts the binaries of the app, its tests and its build scripts in `target/`. */
const PROJECT_TOOL = /^(?:manage\.py$|(?:bin|scripts|target)\/)/i
const MAY_BE_TOOL = /\/(?:manage\.py$|(?:bin|scripts|target)\/)/i
const CARGO_OUTPUT = /^target\//i
/** Folders in which dev servers generate files that the browser requests by path. */
const GENERATED = /(?:^|\/)(?:node_modules|\.(?:astro|nuxt|react-router|svelte-kit|vitepress|yarn))(?:\/|$)/

/** Knows the host names of the packages in a workspace. */
export interface PackageFinder {
  /** The folders that lead from the workspace to the package with this label, ending with the package itself. */
  packageNamed(files: Files, disk: Snapshot, workspace: Entry, label: string): Entry[] | undefined
  /** The names that select a folder as a package, such as `web.mono` for `mono/apps/web`. */
  packageHostNames(files: Files, disk: Snapshot, name: string): string[]
}

/** Decides which folders are apps. The app handler implements it. */
export interface AppFinder {
  readonly packages: PackageFinder
  /**
   * Without config, only the root, its direct subfolders and the packages of a workspace are recognised, because only
   * those can have a host name.
   */
  appIn(files: Files, disk: Snapshot, folder: Entry, isAtTop: boolean): 'named' | 'recognised' | undefined
  /** Whether the app's folder keeps its files, scripts and inner apps, which answer where the app does not. */
  fallsBackToFiles(disk: Snapshot, app: Entry): boolean
  /** Whether the folder is a project whose command-line tools must not run, even if it is not served as an app. */
  hasOwnTools(disk: Snapshot, folder: Entry): boolean
  /** Undefined unless the app is a dev server, which sends the files of its folder. */
  devServerIn(disk: Snapshot, app: Entry): DevServerLayout | undefined
}

/**
 * Returns the target that replaces `found` if the request belongs to an app. `visited` lists the folders from the
 * root down. A folder that the host name selects uses no segment of the path.
 */
export function claimForApp(
  files: Files,
  disk: Snapshot,
  visited: readonly Base[],
  { segments, apps: finder }: { segments: readonly string[]; apps?: AppFinder },
  found: Target,
): Target | undefined {
  const [top, second] = visited as [Base, Base?]
  const hosted =
    second?.depth === top.depth ? visited.findLast(({ depth }) => depth === top.depth) : undefined
  let owner: Base | undefined
  let apps: Entry[] | undefined
  for (const base of visited) {
    const how = finder?.appIn(files, disk, base.folder, base === top || base === second)
    if (!how) continue
    apps = [...(apps ?? []), base.folder]
    // A folder inside an app belongs to that app, unless the config or the host name selects it.
    if (!owner || how === 'named' || base === hosted || finder?.fallsBackToFiles(disk, owner.folder))
      owner = base
  }
  if (!owner || !apps) return finder && withoutTools(disk, visited, finder, found)

  const isOtherSite = hosted !== undefined && owner === top
  const file = fileOf(found)
  const fallsBack = (app: Entry): boolean => finder?.fallsBackToFiles(disk, app) === true
  const isTool =
    file &&
    apps.some(
      (app) => isToolOf(app, file) && (!fallsBack(app) || CARGO_OUTPUT.test(relative(app.path, file.path))),
    )
  if (file && !isTool && (isOtherSite || keepsItsUrl(file, found, owner.folder)))
    return finder && withoutTools(disk, visited, finder, found)

  const { folder, depth } = owner
  const documentRoot = hosted && !isOtherSite ? hosted.folder : top.folder
  const subpath = segments.slice(depth)
  const reachable = filesBehind(files, disk, folder, subpath, finder?.devServerIn(disk, folder))
  const named = walk(files, disk, folder, subpath).entry
  // A dev server sends any file that it is asked for, including config files, databases, keys and PHP source.
  const hidden = [...(named.kind === 'hidden' ? [named] : []), ...reachable].find(isNeverSent)
  if (hidden) return { type: 'missing', documentRoot, folder, hidden }
  const isSent = file ? file.kind === 'static' : found.type === 'folder' || found.type === 'add-slash'
  const fallback = isSent && apps.every(fallsBack) ? found : undefined
  return { type: 'file', file: { ...folder, kind: 'app' }, via: 'app', depth, documentRoot, fallback }
}

export function isApp(target: Target): target is FileTarget & { via: 'app' } {
  return target.type === 'file' && target.via === 'app'
}

function isNeverSent({ kind, name }: Entry): boolean {
  return kind !== 'static' && kind !== 'folder' && !GENERATED.test(name)
}

/**
 * Whether a script or PHP file inside an app still answers its own URL. The app's top-level index does not, because
 * it would catch all of the app's paths.
 */
function keepsItsUrl({ kind, path }: Entry, found: Target, app: Entry): boolean {
  if (kind !== 'executable' && kind !== 'page') return false
  const isAsIndex = found.type !== 'file' || found.via === 'index' || found.via === 'front-controller'
  return !isAsIndex || dirname(path).startsWith(`${app.path}/`)
}

/**
 * Hides a project's tools where the project is not served as an app, as in production or in a deeper folder. A
 * request for `/manage/` must never run manage.py.
 */
function withoutTools(
  disk: Snapshot,
  visited: readonly Base[],
  finder: AppFinder,
  found: Target,
): Target | undefined {
  const file = fileOf(found)
  // A tool that is not executable is hidden too, or its error page would advise making it executable.
  if (file?.kind !== 'executable' && file?.kind !== 'page' && file?.kind !== 'not-executable')
    return undefined
  if (!MAY_BE_TOOL.test(file.path)) return undefined
  const project = visited.find(({ folder }) => isToolOf(folder, file) && finder.hasOwnTools(disk, folder))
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
