import { FileCache } from '../disk/file-cache.js'
import { readSomeNames } from '../disk/folder.js'
import type { Entry } from './target.js'

/** The longest name that DNS has. */
const MAX_LENGTH = 253
const MAX_LISTED_NAMES = 50_000

const listings = new FileCache<Map<string, string>>(4 * MAX_LISTED_NAMES, (names) => names.size + 1)

/**
 * The folder or script names that a host could refer to, most specific first. Under the parent `localhost`,
 * `a.b.localhost` gives `a.b` and then `b`. A parent itself gives none.
 */
export function namesInHost(hostname: string, parents: readonly string[]): string[] {
  const parent = parents.find((each) => hostname.endsWith(each) && hostname.at(-each.length - 1) === '.')
  if (!parent || hostname.length > MAX_LENGTH || parents.includes(hostname)) return []
  const labels = hostname.slice(0, -parent.length - 1).split('.')
  return labels.map((_, i) => labels.slice(i).join('.')).filter((name) => /^[\w-][\w.-]*$/.test(name))
}

/** The `name.localhost` host for a name in the root, or undefined if the name is not valid in a host. */
export function hostOf(name: string, parent = 'localhost'): string | undefined {
  const hostname = `${name.toLowerCase()}.${parent}`
  return namesInHost(hostname, [parent])[0] === name.toLowerCase() ? hostname : undefined
}

/**
 * Finds a name in `folder`, with or without its extension, that equals `lowerCase` except for capitals. If several
 * do, the first in sorted order wins.
 */
export function findWithCapitals({ path, stats }: Entry, lowerCase: string): string | undefined {
  return listings.get(path, stats, () => byLowerCase(readSomeNames(path, MAX_LISTED_NAMES))).get(lowerCase)
}

function byLowerCase(names: readonly string[]): Map<string, string> {
  const spelled = new Map<string, string>()
  for (const name of names.filter((each) => /[A-Z]/.test(each)).sort()) {
    for (const form of [name, name.replace(/\.[^.]*$/, '')])
      if (!spelled.has(form.toLowerCase())) spelled.set(form.toLowerCase(), form)
  }
  return spelled
}
