import type { FileTarget } from './target.js'

/**
 * Caches a value for each target. The requests of one batch for the same URL share a target object, so the value is
 * computed once for all of them. It may depend only on the target, the disk and the config.
 */
export function perTarget<Context, T extends object>(
  derive: (target: FileTarget, context: Context) => T,
): (target: FileTarget, context: Context) => T {
  const known = new WeakMap<FileTarget, T>()
  return (target, context) => {
    let result = known.get(target)
    if (result) return result
    result = derive(target, context)
    known.set(target, result)
    return result
  }
}
