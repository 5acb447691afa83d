import { dirname, join, relative } from 'node:path'
import type { RequestContext } from '../context.js'
import { locate } from '../routing/locate.js'
import { baseOf, type Entry, type FileTarget } from '../routing/target.js'

/**
 * Finds a static file with one of these names in the target's folder, or else in the nearest folder above it within
 * the site.
 */
export function nearestFile(context: RequestContext, target: FileTarget, names: string[]): Entry | undefined {
  const { folder: base } = baseOf(target, context.request.mountDepth)
  const folders = relative(base.path, dirname(target.file.path)).split('/').filter(Boolean)
  for (let depth = folders.length; depth >= 0; depth--) {
    for (const name of names) {
      const path = join(...folders.slice(0, depth), name)
      // Live reload must also notice if the file is created later.
      context.dependOn(join(base.path, path))
      const entry = locate(context.site.files, context.disk, base, path)
      if (entry?.kind === 'static') return entry
    }
  }
  return undefined
}
