import { join, relative } from 'node:path'
import type { Destination, FileDestination, RequestContext } from '../context.js'
import { realPath } from '../disk/paths.js'
import type { SiteRequest } from '../http/request.js'
import { filesBehind, serverFolders } from '../routing/app-files.js'
import { isApp } from '../routing/apps.js'
import type { Resolution } from '../routing/resolve.js'
import { baseOf, type Entry, type Target } from '../routing/target.js'

/** Every file and path that a request would reach, given what its URL resolved to. */
export function destinationsOf(context: RequestContext, { backends, target }: Resolution): Destination[] {
  // A folder backend is not the file that the URL names, so for it only the rewritten path counts.
  const ofBackends = backends.length > 0 && context.isRewritten ? [{ path: context.sitePath }] : []
  const named = destinationOf(context.request, target)
  const linked = backends.length > 0 && target.type === 'missing' ? [withRealPath(named, target.folder)] : []
  const inApp = filesInApp(context, target).map((file) => ({ file, documentRoot: target.documentRoot }))
  const servers = serversInApp(context, target).map(
    (folder): FileDestination => ({ ...named, file: { ...folder, kind: 'app' } }),
  )
  return [...ofBackends, named, ...linked, ...inApp, ...servers]
}

/** The folders of the servers that answer for the target, if it is an app that starts them in its subfolders. */
export function serversInApp({ site, disk }: RequestContext, target: Target): Entry[] {
  if (!isApp(target)) return []
  return serverFolders(site.files, disk, target.file, site.apps.devServerIn(disk, target.file))
}

/** The files that the target may send for the request, if it is an app. */
export function filesInApp({ site, disk, request }: RequestContext, target: Target): Entry[] {
  if (!isApp(target)) return []
  const { file: app, depth } = target
  return filesBehind(
    site.files,
    disk,
    app,
    request.url.segments.slice(depth),
    site.apps.devServerIn(disk, app),
  )
}

/** Resolves symlinks in a path that does not exist, by using the real path of its deepest existing folder. */
function withRealPath({ file, documentRoot }: FileDestination, folder: Entry): FileDestination {
  return {
    file: { ...file, path: join(realPath(folder.path), relative(folder.path, file.path)) },
    documentRoot,
  }
}

function destinationOf({ url, mountDepth }: SiteRequest, target: Target): FileDestination {
  const { documentRoot } = target
  if (target.type === 'file') {
    const subpath = url.path.slice(
      url.segments.slice(0, target.depth).reduce((length, { length: more }) => length + 1 + more, 0),
    )
    return { file: target.file, documentRoot, subpath }
  }
  if (target.type === 'tie') return { file: target.files[0] ?? documentRoot, documentRoot }
  if (target.type !== 'missing') return { file: target.folder, documentRoot }
  // A missing file is checked too: a folder backend may answer for it, and a 404 would reveal what a protected folder
  // contains.
  const { folder, depth } = baseOf(target, mountDepth)
  const path = [folder.path, ...url.segments.slice(depth)].join('/')
  return { file: { ...target.folder, kind: 'static', path }, documentRoot }
}
