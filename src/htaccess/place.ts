import { relative } from 'node:path'
import type { RequestContext } from '../context.js'
import { pathIn } from '../routing/files.js'
import { type Resolution, resolve } from '../routing/resolve.js'
import type { Entry } from '../routing/target.js'
import { boundedExec } from '../text/bounded-regex.js'
import { fromBytes, toBytes } from '../text/bytes.js'
import type { ResolvedPath, Scope, Source } from './model.js'
import { htaccessIn } from './store.js'
import { lineForbiddingLink } from './symlinks.js'

/** The folder from which a URL path is resolved. */
export interface PathBase {
  top: Entry
  /** Under name.localhost, the folders from the root down to the one that holds `top`. */
  above: readonly Entry[]
  /** Whether the path is a path on the disk, which always includes a project's `public/`. A URL may leave that out. */
  isLiteral?: boolean
}

/** A folder above the document root contributes its access rules and settings, but not its directives about URLs. */
export const WITHOUT_URLS: Scope = {
  isAboveDocumentRoot: true,
  rewriting: undefined,
  redirects: undefined,
  fallback: undefined,
  errorDocuments: undefined,
}

export function pathBaseOf(context: RequestContext): PathBase {
  const { site, disk } = context
  const top = context.topFolder()
  const root = site.files.rootEntry(disk, context.root)
  const above = top.path === root.path ? [] : [root]
  for (const name of relative(root.path, top.path).split('/').slice(0, -1))
    above.push(site.files.child(disk, above.at(-1) as Entry, name) ?? root)
  return { top, above }
}

/** Walks down a normalised path as Apache does, gathering the files on the way. */
export function resolvePath(
  context: RequestContext,
  { top, above, isLiteral }: PathBase,
  path: string,
): ResolvedPath {
  const { files } = context.site
  const segments = fromBytes(path).split('/').slice(1)
  const folders = [...above, top]
  const bypassed = new Set(above)
  let documentRoot = top
  let alias: ResolvedPath['alias']
  let entry: Entry | undefined = top
  let filename = top.path
  let depth = 0
  for (; depth < segments.length && entry?.stats.isDirectory(); depth++) {
    const segment = segments[depth] as string
    let folder: Entry = entry
    const inner = isLiteral ? undefined : files.projects.documentRootOf(context.disk, folder)
    if (inner && !files.projects.spellsOut(context.disk, inner, segment || undefined)) {
      bypassed.add(folder)
      folders.push(inner)
      folder = inner
      if (depth === 0) documentRoot = inner
      else
        alias = {
          folder: toBytes(`${inner.path}/`),
          path: toBytes(`/${segments.slice(0, depth).join('/')}/`),
        }
    }
    entry = segment ? files.child(context.disk, folder, segment) : folder
    filename = segment && entry ? entry.path : pathIn(folder, segment)
    if (segment && entry?.stats.isDirectory()) folders.push(entry)
  }
  const pathInfo = toBytes(['', ...segments.slice(depth)].join('/'))
  const name = toBytes(filename.slice(filename.lastIndexOf('/') + 1))
  return {
    documentRoot,
    alias,
    filename: toBytes(filename),
    pathInfo,
    entry,
    ...gather(context, folders, bypassed, name),
    linkForbiddenBy: findForbiddenLink(context, folders, entry),
  }
}

/** Each folder's own .htaccess, with those above it, decides about the next part of the path. */
function findForbiddenLink(
  { site, disk }: RequestContext,
  folders: Entry[],
  last: Entry | undefined,
): Source | undefined {
  const scopes: Scope[] = []
  for (const [depth, folder] of folders.entries()) {
    scopes.push(htaccessIn(site, disk, folder)?.scope ?? {})
    const next = folders[depth + 1] ?? last
    const line = next && next.path !== folder.path && lineForbiddingLink(disk, next, scopes)
    if (line) return line
  }
  return undefined
}

/**
 * Lists the scopes in Apache's order: each .htaccess from the top down, then their <Files> sections that
 * match `name`.
 */
function gather(
  { site, disk }: RequestContext,
  folders: Entry[],
  bypassed: Set<Entry>,
  name: string,
): Pick<ResolvedPath, 'scopes' | 'owners'> {
  const files = folders.flatMap((folder) => {
    const file = htaccessIn(site, disk, folder)
    return file && bypassed.has(folder)
      ? { ...file, scope: { ...file.scope, ...WITHOUT_URLS } }
      : (file ?? [])
  })
  const sections = files
    .flatMap((file) => file.sections)
    .filter(({ patterns }) => patterns.every((pattern) => boundedExec(pattern, name)))
  return {
    scopes: [...files, ...sections].map(({ scope }) => scope),
    owners: files.map(({ owner }) => owner),
  }
}

/** Resolves a path as Rouse would without any .htaccess. */
export function lookUp({ site, disk, lookup }: RequestContext, path: string): Resolution {
  const segments = fromBytes(path).split('/').filter(Boolean)
  return resolve(site.files, disk, { ...lookup, segments, trailingSlash: path.endsWith('/'), mountDepth: 0 })
}

/**
 * The URL path of a file. A name outside the root is taken to be a URL path already, so no rule can reach a
 * file outside.
 */
export function urlPathOf(
  { alias, documentRoot }: Pick<ResolvedPath, 'alias' | 'documentRoot'>,
  filename: string,
): string {
  if (alias && filename.startsWith(alias.folder)) return alias.path + filename.slice(alias.folder.length)
  const root = toBytes(documentRoot.path).replace(/\/?$/, '/')
  return filename.startsWith(root) ? filename.slice(root.length - 1) : filename
}
