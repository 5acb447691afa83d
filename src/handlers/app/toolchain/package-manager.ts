import { join } from 'node:path'
import type { Snapshot } from '../../../disk/snapshot.js'
import {
  type Fields,
  fieldsOf,
  foldersUp,
  readManifest,
} from '../../../process/sources/javascript/manifests.js'

export const LOCK_FILES = {
  'pnpm-lock.yaml': 'pnpm',
  'yarn.lock': 'yarn',
  'bun.lock': 'bun',
  'bun.lockb': 'bun',
  'package-lock.json': 'npm',
  'npm-shrinkwrap.json': 'npm',
}

export interface PackageManager {
  name: string
  /** The version or range that package.json asks for. */
  version?: string
}

/**
 * The package manager of a project or of its workspace. A declaration in package.json counts for more than a lock file,
 * which may be left over from another manager.
 */
export function packageManagerOf(disk: Snapshot, folder: string): PackageManager {
  // A lock file in a folder above belongs to a workspace only if that folder has a package.json too.
  for (const place of foldersUp(folder).filter((each) => disk.stat(join(each, 'package.json')))) {
    const manifest = readManifest(join(place, 'package.json'))
    const declared = declaredIn(manifest)
    if (declared) return declared
    // Volta can pin several managers at once, so a lock file says better which one is used.
    const pins = fieldsOf(manifest.volta)
    const locked = Object.entries(LOCK_FILES).find(([name]) => disk.stat(join(place, name)))?.[1]
    const name = locked ?? ['pnpm', 'yarn'].find((each) => each in pins)
    if (name) return withVersion(name, pins[name])
  }
  return { name: 'npm' }
}

function declaredIn({ packageManager, devEngines }: Fields): PackageManager | undefined {
  const [name, version] = String(packageManager).split('@')
  const choices = [{ name, version }, ...[fieldsOf(devEngines).packageManager].flat().map(fieldsOf)]
  const known = choices.find((choice) => Object.values(LOCK_FILES).includes(String(choice.name)))
  return known && withVersion(String(known.name), known.version)
}

/** Corepack adds a hash after a plus sign. */
function withVersion(name: string, version: unknown): PackageManager {
  return { name, version: typeof version === 'string' ? version.split('+')[0] : undefined }
}
