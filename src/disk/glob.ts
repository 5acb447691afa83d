import { createRequire } from 'node:module'
import type Picomatch from 'picomatch'
import { composed, folded } from './name-forms.js'

export type PathTest = (relativePath: string) => boolean

const require = createRequire(import.meta.url)

/** Loaded on first use, as a site with no config has no globs. */
export function picomatch(): typeof Picomatch {
  return require('picomatch')
}

/** Separates the ordinary globs from the exceptions, which start with `!`. The extglob `!(a|b)` is an ordinary glob. */
export function splitExceptions(list: readonly string[]): { globs: string[]; exceptions: string[] } {
  const isException = (glob: string): boolean => /^!(?!\()./.test(glob)
  return {
    globs: list.filter((glob) => !isException(glob)),
    exceptions: list.filter(isException).map((glob) => glob.slice(1)),
  }
}

/**
 * Matches a path if any glob matches it, unless a `!` glob matches the path or a folder above it. The order does not
 * matter. `!` globs ignore letter case, because `x.PHP` runs as PHP just as `x.php` does.
 */
export function fileGlobs(list: readonly string[], { ignoreCase = false } = {}): PathTest {
  const { globs, exceptions } = splitExceptions(list)
  const matches = anyOf(globs, ignoreCase)
  if (exceptions.length === 0) return matches
  const isExcepted = orFolderAbove(anyOf(exceptions, true))
  return (relativePath) => matches(relativePath) && !isExcepted(relativePath)
}

/** Extends a test, so that it also matches everything inside a matching folder. */
export function orFolderAbove(matches: PathTest): PathTest {
  return (relativePath) =>
    relativePath.split('/').some((_, last, segments) => matches(segments.slice(0, last + 1).join('/')))
}

/** As in .gitignore, a glob without a slash matches a name in any folder, and a glob with one starts at the root. */
function anyOf(globs: readonly string[], ignoreCase: boolean): PathTest {
  if (globs.length === 0) return () => false
  const anchored = globs
    .map((glob) => glob.replace(/\/$/, ''))
    .map((glob) => (glob.includes('/') ? glob.replace(/^\.?\//, '') : `**/${glob}`))
  const options = { dot: true, nocase: ignoreCase, flags: ignoreCase ? 'is' : 's' }
  const matches = picomatch()(anchored.map(composed), options)
  if (!ignoreCase) return (relativePath) => matches(composed(relativePath))
  // Both forms are tried, because case folding turns ß into two letters, which `?` no longer matches.
  const matchesFolded = picomatch()(anchored.map(folded), options)
  return (relativePath) => matches(composed(relativePath)) || matchesFolded(folded(relativePath))
}
