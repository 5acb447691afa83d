import { chmodSync, existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import type { RuntimeFolder } from '../../disk/runtime-folder.js'

/** The paths of Rouse's own PHP files, whose source is in `inside/`. */
export interface HelperFiles {
  folder: string
  handshake: string
  preload: string
}

/**
 * Copies the files to the runtime folder, because a page's user may not be able to read the folder that Rouse is
 * installed in.
 */
export function copyHelperFiles(runtimeFolder: RuntimeFolder): HelperFiles {
  const folder = join(dirname(runtimeFolder.privateFolder()), 'php')
  mkdirSync(folder, { recursive: true })
  chmodSync(folder, 0o755)
  const place = (name: string): string => {
    const path = join(folder, name)
    if (!existsSync(path)) writeFileSync(path, readFileSync(new URL(`./php/${name}`, import.meta.url)))
    chmodSync(path, 0o644)
    return path
  }
  return { folder, handshake: place('handshake.php'), preload: place('preload.php') }
}
