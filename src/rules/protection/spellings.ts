import { posix, relative } from 'node:path'
import type { FileDestination, RequestContext } from '../../context.js'
import { otherForms } from '../../disk/name-forms.js'
import { realPath } from '../../disk/paths.js'
import { parseUrlPath } from '../../http/url-path.js'
import { resolve } from '../../routing/resolve.js'
import { baseOf } from '../../routing/target.js'
import type { Subject } from '../match.js'
import { appPaths } from './app-paths.js'
import type { Mount } from './mounts.js'

export type Spelling = Pick<Subject, 'hostname' | 'path' | 'isImplied'>

const CLIMB = /(?:\/|%2f)(?:\.|%2e){2}(?=\/|%2f|$)/i
const MAX_PACKAGE_DEPTH = 8

/** The URLs that lead to a destination, through any of the mounts. */
export function spellingsOf(
  { file, subpath = '' }: FileDestination,
  mounts: readonly Mount[],
  context: RequestContext,
  indexes: readonly string[],
): Spelling[] {
  const { site, disk } = context
  const isFolder = file.kind === 'folder'
  const inApp = file.kind === 'app' ? appPaths(disk, file.path, subpath).paths : undefined
  const spellings = new Map<string, Spelling>()
  const real = realPath(file.path)
  for (const { hostname, folder } of mounts) {
    // The second name differs when a symlink was on the way.
    const names = [...new Set([relative(folder, file.path), relative(realPath(folder), real)])]
      .filter((name) => name !== '..' && !name.startsWith('../'))
      .flatMap((name) => site.files.projects.namesFor(disk, folder, name))
    for (const name of names) {
      const packages = folder === site.config.root ? packagesAround(name, context) : []
      const paths =
        inApp?.map((path) => posix.join('/', name, path)) ??
        (isFolder ? folderPaths(`/${name}`) : filePaths(`/${name}`, file.kind !== 'static', subpath, indexes))
      for (const path of [...paths, ...paths.flatMap(otherForms)]) {
        const hosted = folder === file.root ? onSubdomains(path, packages, site.files.parentHosts) : []
        const found: Spelling[] = [{ hostname, path }, ...hosted]
        for (const spelling of found) {
          spellings.set(`${spelling.isImplied} ${spelling.hostname} ${spelling.path}`, spelling)
        }
      }
    }
  }
  return [...spellings.values()]
}

/**
 * A front controller routes by the path that was sent, of which a rewrite to index.php leaves nothing.
 * This is that path as a place on the disk, so that a project's other URLs for it can be found.
 */
export function routeInProject(
  sentPath: string,
  { file }: FileDestination,
  context: RequestContext,
): FileDestination[] {
  const { site, disk, isRewritten } = context
  if (!isRewritten || file.kind !== 'page') return []
  if (site.files.projects.namesFor(disk, file.root, file.name).length === 1) return []
  const segments = sentPath.split('/').filter(Boolean)
  const { target } = resolve(site.files, disk, { ...context.lookup, segments, mountDepth: 0 })
  const { folder, depth } = baseOf(target, 0)
  const path = posix.join(folder.path, ...segments.slice(depth))
  const kind = sentPath.endsWith('/') ? 'folder' : 'static'
  return [{ file: { ...file, kind, path }, documentRoot: target.documentRoot }]
}

/** The part of a path up to its first `..`, as a router that does not normalise paths would see it. */
export function pathBeforeDotDot(rawPath: string, mountDepth = 0): string | undefined {
  const at = rawPath.search(CLIMB)
  if (at === -1) return undefined
  const { segments } = parseUrlPath(`${rawPath.slice(0, at)}/`)
  return `/${[...segments.slice(mountDepth), '..'].join('/')}`
}

function folderPaths(path: string): string[] {
  return [path, posix.join(path, '/')]
}

function filePaths(path: string, isProgram: boolean, subpath: string, indexes: readonly string[]): string[] {
  // A precompressed file has the same content as its original.
  const original = isProgram ? path : path.replace(/\.(?:br|gz)$/, '')
  const { dir, base, name, ext } = posix.parse(original)
  const paths = [path, original]
  // x.PHP runs as x.php does.
  if (isProgram) paths.push(posix.join(dir, name + ext.toLowerCase()))
  if (isProgram || ext === '.html') paths.push(posix.join(dir, name))
  if (subpath) paths.push(...paths.map((own) => own + subpath))
  if (indexes.includes(base) && subpath.length <= 1) return [...paths, ...folderPaths(dir)]
  if (name !== 'index' || !(isProgram || ext === '.html')) return paths
  // A front controller answers many URLs, and a rule for its folder's own URL is for that page alone.
  return subpath.length > 1 ? [...paths, posix.join(dir, subpath)] : [...paths, ...folderPaths(dir)]
}

/** A folder that a subdomain serves as `/`. Its `path` starts at the root, with a slash. */
interface HostedFolder {
  path: string
  /** The labels in front of `.localhost`. */
  name: string
}

/** The packages of a workspace that have a host, and that are or contain the entry `name` of the root. */
function packagesAround(name: string, { site, disk }: RequestContext): HostedFolder[] {
  const segments = name.split('/').slice(0, MAX_PACKAGE_DEPTH)
  return segments
    .map((_, last) => segments.slice(0, last + 1).join('/'))
    .flatMap((folder) =>
      site.apps.packages
        .packageHostNames(site.files, disk, folder)
        .map((each) => ({ path: `/${folder}`, name: each })),
    )
}

/** `/app/x` is also `app.localhost/x`, and so is `/app/public/x`. `/mono/apps/web/x` is also `web.mono.localhost/x`. */
function onSubdomains(path: string, packages: HostedFolder[], parents: readonly string[]): Spelling[] {
  const [, top] = path.split('/')
  if (!top) return []
  return [{ path: `/${top}`, name: top.toLowerCase() }, ...packages]
    .filter((folder) => `${path}/`.startsWith(`${folder.path}/`))
    .flatMap((folder) => {
      const rest = path.slice(folder.path.length) || '/'
      return [rest, rest.replace(/^\/public(?=\/)/, '')].flatMap((inner) =>
        parents.map((parent) => ({ hostname: `${folder.name}.${parent}`, path: inner, isImplied: true })),
      )
    })
}
