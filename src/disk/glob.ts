import { createRequire } from 'node:module'
import type Picomatch from 'picomatch'
import { composed, folded } from './name-forms.js'

export type PathTest = (relativePath: string) => boolean

const require = createRequire(import.meta.url)

/** Loaded on first use, as a site with no config has no globs. */
export function picomatch(): typeof Picomatch {
  return require('picomatch')
}

/** Splits a list into its plain globs and, without their `!`, its exceptions. `!(a|b)` is a plain extglob. */
export function splitExceptions(list: readonly string[]): { globs: string[]; exceptions: string[] } {
  const isException = (glob: string): boolean => /^!(?!\()./.test(glob)
  return {
    globs: list.filter((glob) => !isException(glob)),
    exceptions: list.filter(isException).map((glob) => glob.slice(1)),
  }
}

/**
 * Fits what some glob of the list fits, unless a `!` glob fits it or a folder above it, in any order.
 * An exception ignores letter case, since `x.PHP` is as much a PHP page as `x.php`.
 */
export function fileGlobs(list: readonly string[], { ignoreCase = false } = {}): PathTest {
  const { globs, exceptions } = splitExceptions(list)
  const fits = anyOf(globs, ignoreCase)
  if (exceptions.length === 0) return fits
  const isExcepted = orFolderAbove(anyOf(exceptions, true))
  return (relativePath) => fits(relativePath) && !isExcepted(relativePath)
}

/** Widens a test to all that is inside the folders that it fits. */
export function orFolderAbove(fits: PathTest): PathTest {
  return (relativePath) =>
    relativePath.split('/').some((_, last, segments) => fits(segments.slice(0, last + 1).join('/')))
}

/** As in .gitignore, a glob with no slash fits a name in any folder; one with a slash starts at the root. */
function anyOf(globs: readonly string[], ignoreCase: boolean): PathTest {
  if (globs.length === 0) return () => false
  const anchored = globs
    .map((glob) => glob.replace(/\/$/, ''))
    .map((glob) => (glob.includes('/') ? glob.replace(/^\.?\//, '') : `**/${glob}`))
  const options = { dot: true, nocase: ignoreCase, flags: ignoreCase ? 'is' : 's' }
  const fits = picomatch()(anchored.map(composed), options)
  if (!ignoreCase) return (relativePath) => fits(composed(relativePath))
  // Folding alone would not do: it makes two letters of ß, which `?` no longer fits.
  const fitsFolded = picomatch()(anchored.map(folded), options)
  return (relativePath) => fits(composed(relativePath)) || fitsFolded(folded(relativePath))
}
