import { posix } from 'node:path'
import { Failure } from '../failure.js'
import type { Supervised } from '../process/supervised.js'
import { nearest } from '../text/nearest.js'

const PHP_PAGE = /\.php$/i

/** Finds the processes that a name on the command line refers to. Throws if there are none. */
export function findNamed(all: readonly Supervised[], wanted: string): Supervised[] {
  const exact = all.filter(({ name }) => name === wanted)
  // All pages share the same workers.
  const shared = PHP_PAGE.test(wanted) ? 'php' : wanted
  const found = exact.length > 0 ? exact : all.filter(({ name }) => matchesName(name, shared))
  if (found.length > 0) return found
  const [near] = nearest(
    wanted,
    all.flatMap(({ name }) => aliasesOf(name)),
  )
  throw new Failure('not-found', `Nothing named ${wanted} is running.`, {
    fix: near
      ? `Did you mean ${near}?`
      : 'A script starts at its first request. `rouse ps` lists what is running.',
  })
}

export function matchesName(name: string, wanted: string): boolean {
  return aliasesOf(name).includes(wanted.replace(/^\.?\/|\/$/g, ''))
}

/** The common name of a service's replicas, or of all PHP pages and pools. */
export function processOf(name: string): string {
  return PHP_PAGE.test(name) ? 'php' : name.replace(/#\d+$|(?<=^php):.*/, '')
}

/** A script can also be named by its URL. */
function aliasesOf(name: string): string[] {
  const { dir, name: stem } = posix.parse(name)
  return [name, posix.join(dir, stem), processOf(name), ...(stem === 'index' ? [dir] : [])]
}
