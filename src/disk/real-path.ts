import { realpathSync } from 'node:fs'

/** The path with its symlinks followed. One that leads nowhere stays as it is. */
export function realPath(path: string): string {
  try {
    return realpathSync.native(path)
  } catch {
    return path
  }
}
