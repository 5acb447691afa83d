import { join } from 'node:path'
import type { Snapshot } from '../../disk/snapshot.js'
import { foldersUp } from '../../process/sources/javascript/manifests.js'

/** Whether `name`, a package or `.bin/program`, is in the node_modules of the project or of a folder above it. */
export function isInstalled(disk: Snapshot, folder: string, name: string): boolean {
  // Yarn's Plug'n'Play keeps no node_modules.
  return foldersUp(folder).some(
    (place) => disk.stat(join(place, 'node_modules', name)) ?? disk.stat(join(place, '.pnp.cjs')),
  )
}

/** A project's Python virtualenv. */
export function virtualenvIn(disk: Snapshot, folder: string): string | undefined {
  return ['.venv', 'venv'].map((name) => join(folder, name)).find((path) => disk.stat(`${path}/bin/python`))
}
