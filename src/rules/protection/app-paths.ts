import { join, posix } from 'node:path'
import type { Snapshot } from '../../disk/snapshot.js'

/**
 * The paths in an app that may get the same answer. Rouse cannot see the app's router, so it lists too many rather than
 * too few.
 */
export interface AppPaths {
  paths: string[]
  /** The last segment less its extension, unless a file has that name: `/users/7.css` may be the route `/users/7`. */
  route?: string
}

export function appPaths(disk: Snapshot, folder: string, subpath: string): AppPaths {
  const bare = subpath.replace(/\/$/, '')
  const isFile = (path: string): boolean => disk.stat(join(folder, path))?.isFile() === true
  const pages = [bare, `${bare}.html`, `${bare}/index.html`]
  const files = [...pages, ...pages.map((path) => `/public${path}`)].filter(isFile)
  const urlsOfFiles = files
    .flatMap((path) => [path, path.replace(/^\/public(?=\/)/, '')])
    .flatMap((path) => [path, path.replace(/\.html$/, ''), path.replace(/(?<=\/)index\.html$/, '')])
  const { dir, name, ext } = posix.parse(bare)
  const route = ext && files.length === 0 ? name : undefined
  const paths = [bare, `${bare}/`, ...urlsOfFiles, ...(route ? [posix.join(dir, route)] : [])]
  return { paths: [...new Set(paths)], route }
}
