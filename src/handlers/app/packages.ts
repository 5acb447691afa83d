import { readdirSync } from 'node:fs'
import { createRequire } from 'node:module'
import { join, posix } from 'node:path'
import type * as Yaml from 'yaml'
import { FileCache } from '../../disk/file-cache.js'
import { isUnlistable } from '../../disk/folder.js'
import { picomatch, splitExceptions } from '../../disk/glob.js'
import { mayFollowLink } from '../../disk/ownership.js'
import { decodeText, readStart } from '../../disk/read.js'
import type { Snapshot } from '../../disk/snapshot.js'
import { toFailure } from '../../failure.js'
import { type Fields, fieldsOf } from '../../process/sources/javascript/manifests.js'
import { memoize } from '../../text/memoize.js'

const MAX_CACHED_FILES = 5000
const MAX_FILE_BYTES = 1024 * 1024
const MAX_GLOBS = 100
/** The most folders that one glob of a workspace may visit. */
const MAX_FOLDERS = 1000

const require = createRequire(import.meta.url)
const documents = new FileCache<Fields | undefined>(MAX_CACHED_FILES)
const listings = new FileCache<string[]>(50 * MAX_FOLDERS, (names) => names.length + 1)

/** Tests a name or a path against a glob. */
export const globTest = memoize((glob: string) => picomatch()(glob || '.'))

/** The fields of a folder's package.json. */
export function packageIn(disk: Snapshot, folder: string): Fields | undefined {
  return readDocument(disk, `${folder}/package.json`, JSON.parse)
}

/** The folders that a workspace lists as its packages, relative to it and in a stable order. Empty for any other folder. */
export function packagesOf(disk: Snapshot, workspace: string): string[] {
  const { globs, exceptions } = splitExceptions(globsOf(disk, workspace))
  const isExcepted = (path: string): boolean => exceptions.some((glob) => globTest(normalize(glob))(path))
  const found = globs.flatMap((glob) => expand(disk, workspace, normalize(glob).split('/')))
  return [...new Set(found)].filter((path) => path !== '' && !isExcepted(path))
}

/** pnpm has a file of its own. npm, Yarn and Bun use `workspaces`, and Turborepo uses its package manager's list. */
function globsOf(disk: Snapshot, folder: string): string[] {
  const pnpm = readDocument(disk, `${folder}/pnpm-workspace.yaml`, parseYaml)
  const workspaces = pnpm?.packages ?? packageIn(disk, folder)?.workspaces
  const list = Array.isArray(workspaces) ? workspaces : fieldsOf(workspaces).packages
  return Array.isArray(list) ? list.filter((glob) => typeof glob === 'string').slice(0, MAX_GLOBS) : []
}

function parseYaml(text: string): unknown {
  return (require('yaml') as typeof Yaml).parse(text, { logLevel: 'error' })
}

function normalize(glob: string): string {
  return posix.join('.', glob, '.')
}

/** Only names that are listed on the disk are followed, so `..` and absolute paths match nothing. */
function expand(disk: Snapshot, workspace: string, segments: readonly string[]): string[] {
  const inside = (path: string): string[] =>
    subfoldersOf(disk, join(workspace, path)).map((name) => posix.join(path, name))
  let paths = ['']
  for (const segment of segments) {
    if (segment === '**') {
      // The loop also visits the paths that it adds. It does not look for packages inside a package.
      for (const path of paths) {
        const isPackage = path !== '' && disk.lstat(join(workspace, path, 'package.json'))
        if (!isPackage && paths.length < MAX_FOLDERS) paths.push(...inside(path))
      }
    } else paths = paths.flatMap(inside).filter((path) => globTest(segment)(posix.basename(path)))
    paths = paths.slice(0, MAX_FOLDERS)
  }
  return paths
}

function subfoldersOf(disk: Snapshot, folder: string): string[] {
  const stats = disk.stat(folder)
  if (!stats?.isDirectory()) return []
  return listings.get(folder, stats, () => {
    try {
      return readdirSync(folder, { withFileTypes: true })
        .filter((entry) => !entry.isFile() && entry.name !== 'node_modules' && entry.name[0] !== '.')
        .map(({ name }) => name)
        .sort()
        .slice(0, MAX_FOLDERS)
    } catch (error) {
      if (isUnlistable(error)) return []
      throw error
    }
  })
}

/** Keeps the last good content while the file is half saved or invalid, so that its packages remain apps. */
function readDocument(disk: Snapshot, path: string, parse: (text: string) => unknown): Fields | undefined {
  const stats = disk.stat(path)
  if (!stats?.isFile() || (disk.lstat(path) !== stats && !mayFollowLink(path))) return undefined
  return documents.get(path, stats, (previous) => {
    try {
      const text = decodeText(readStart(path, Math.min(stats.size, MAX_FILE_BYTES)))
      return text === '' ? previous : fieldsOf(parse(text))
    } catch (error) {
      if (toFailure(error).code === 'busy') throw error
      return previous
    }
  })
}
