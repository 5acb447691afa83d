import { join } from 'node:path'
import { FileCache } from '../../disk/file-cache.js'
import { decodeText, readStart } from '../../disk/read.js'
import type { Snapshot } from '../../disk/snapshot.js'
import { errorCode } from '../../failure.js'

export const MANIFEST = 'composer.json'

const MAX_MANIFEST_BYTES = 1024 * 1024
const MAX_MANIFESTS = 1000

/** Regexes are used instead of JSON.parse, so that a half-edited composer.json can still be read. */
const REQUIREMENTS = /"require(?:-dev)?"\s*:\s*\{([^{}]*)/g
const PACKAGE = /"([\w.-]+)\\?\/([\w.-]+)"\s*:/g

const manifests = new FileCache<ReadonlySet<string>>(MAX_MANIFESTS)

/** The packages that a folder's composer.json requires, or undefined if it has none. */
export function requiredPackages(disk: Snapshot, folder: string): ReadonlySet<string> | undefined {
  const path = join(folder, MANIFEST)
  const stats = disk.stat(path)
  if (!stats?.isFile()) return undefined
  return manifests.get(path, stats, () => {
    const lists = [...readManifest(path, stats.size).matchAll(REQUIREMENTS)]
    const names = lists.flatMap(([list]) => [...list.matchAll(PACKAGE)])
    return new Set(names.map(([, vendor, name]) => `${vendor}/${name}`.toLowerCase()))
  })
}

function readManifest(path: string, size: number): string {
  try {
    return decodeText(readStart(path, Math.min(size, MAX_MANIFEST_BYTES)))
  } catch (error) {
    // The project can run even if composer.json is unreadable.
    if (errorCode(error) === 'EACCES' || errorCode(error) === 'ENOENT') return ''
    throw error
  }
}
