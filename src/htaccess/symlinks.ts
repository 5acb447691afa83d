// Enforces the options FollowSymLinks and SymLinksIfOwnerMatch. Like Debian's Apache, Rouse starts with the first on.
import type { Snapshot } from '../disk/snapshot.js'
import type { Entry } from '../routing/target.js'
import type { Scope, Source, SymlinkOptions } from './model.js'
import { wordsBeforeComment } from './syntax/words.js'

/** Stores what an `Options` line says about symlinks. `isOptional` is for a section that Apache may have skipped. */
export function readSymlinkOptions(rest: string, scope: Scope, source: Source, isOptional: boolean): void {
  const words = wordsBeforeComment(rest.toLowerCase())
  const follows = optionIn(words, ['followsymlinks', 'all'])
  const ownerMatch = optionIn(words, ['symlinksifownermatch'])
  if (follows === undefined && ownerMatch === undefined) return
  scope.symlinkOptions ??= []
  scope.symlinkOptions.push({ follows, ownerMatch, source, isOptional })
}

/** Whether a line's words turn an option on or off. Undefined if they leave it as it was inherited. */
function optionIn(words: string[], names: string[]): boolean | undefined {
  const word = words.findLast((each) => names.includes(each.replace(/^[+-]/, '')))
  if (word) return word[0] !== '-'
  return words.some((each) => !/^[+-]/.test(each)) ? false : undefined
}

/**
 * The `Options` line that forbids following `entry`, if that is a symlink.
 * `scopes` are those of the folders above it, since Apache ignores <Files> and <If> here.
 */
export function lineForbiddingLink(disk: Snapshot, entry: Entry, scopes: Scope[]): Source | undefined {
  return possibleOptions(scopes).find(({ follows, ownerMatch }) => {
    if (follows && !ownerMatch) return false
    const link = disk.lstat(entry.path)
    return link?.isSymbolicLink() && (!ownerMatch || link.uid !== entry.stats.uid)
  })?.source
}

/** With both options off, Apache refuses every request in a folder where RewriteEngine is on. */
export function lineForbiddingRewrites(scopes: Scope[]): Source | undefined {
  return possibleOptions(scopes).find(({ follows, ownerMatch }) => !follows && !ownerMatch)?.source
}

/** Each state that the lines may leave the options in, with the line that changed them last. There are at most four. */
function possibleOptions(scopes: Scope[]): Partial<SymlinkOptions>[] {
  let states: Partial<SymlinkOptions>[] = [{ follows: true, ownerMatch: false }]
  for (const line of scopes.flatMap(({ symlinkOptions }) => symlinkOptions ?? [])) {
    const changed = states.map(({ follows, ownerMatch }) => ({
      follows: line.follows ?? follows,
      ownerMatch: line.ownerMatch ?? ownerMatch,
      source: line.source,
    }))
    const all = line.isOptional ? [...changed, ...states] : changed
    states = [...new Map(all.map((state) => [`${state.follows} ${state.ownerMatch}`, state])).values()]
  }
  return states
}
