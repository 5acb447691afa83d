import { isBuiltin } from 'node:module'
import { join, resolve } from 'node:path'
import { statNow } from '../../../disk/snapshot.js'
import type { Sources } from '../sources.js'
import { Aliases } from './aliases.js'
import { followPackage } from './packages.js'

// Imports are found with a pattern, not a parser. A false match, say in a comment, causes at most an unnecessary
// restart.
const IMPORT = /\b(?:from|import|require)\s*\(?\s*(['"`])(#?[^'"`\n?#]+)[^'"`\n]*\1/g
const RELATIVE = /^\.\.?(?:\/|$)/
const EXTENSIONS = ['.js', '.ts', '.mjs', '.cjs', '.mts', '.cts', '.jsx', '.tsx']

/** Returns a scanner for imports. It also adds to `sources` the configs and packages that decide how they resolve. */
export function javaScriptScanner(sources: Sources): (source: string, folder: string) => string[][] {
  const aliases = new Aliases(sources)
  const seen = new Set<string>()

  function pathsOf(specifier: string, folder: string): string[] {
    if (RELATIVE.test(specifier)) return [resolve(folder, specifier)]
    const key = `${folder}\0${specifier}`
    if (seen.has(key) || isBuiltin(specifier) || /^\w+:|^bun$|\$\{|\0/.test(specifier)) return []
    seen.add(key)
    if (specifier.startsWith('/')) return EXTENSIONS.some((end) => specifier.endsWith(end)) ? [specifier] : []
    const aliased = aliases.targetsOf(specifier, folder)
    const isAlias = aliased.flatMap(candidatesOf).some((path) => statNow(path)?.isFile())
    return isAlias ? aliased : [...aliased, ...followPackage(sources, specifier, folder)]
  }

  return (source, folder) =>
    [...source.matchAll(IMPORT)]
      .flatMap(([, , specifier = '']) => pathsOf(specifier, folder))
      // JSON beside a script is often its data, and the script's own writes must not restart it.
      .filter((path) => !path.endsWith('.json') && !path.includes('/node_modules/'))
      .map(candidatesOf)
}

function candidatesOf(path: string): string[] {
  return [
    path,
    path.replace(/\.([cm]?)js(x?)$/, '.$1ts$2'),
    ...EXTENSIONS.map((extension) => path + extension),
    ...EXTENSIONS.map((extension) => join(path, `index${extension}`)),
  ]
}
