/** Suggests corrections for a mistyped `word`, best first. */
export function nearest(word: string, candidates: Iterable<string>): string[] {
  const tolerance = word.length <= 4 ? 1 : Math.min(3, Math.ceil(word.length / 3))
  const simplify = (text: string): string => text.toLowerCase().replace(/[-_]/g, '')
  return [...candidates]
    .filter((candidate) => Math.abs(candidate.length - word.length) <= tolerance + 2)
    .map((candidate) => ({
      candidate,
      distance: editDistance(simplify(word), simplify(candidate), tolerance),
    }))
    .filter(({ distance }) => distance <= tolerance)
    .sort((a, b) => a.distance - b.distance)
    .map(({ candidate }) => candidate)
}

/**
 * Counts insertions, deletions, substitutions and swaps of adjacent characters. It stops at `limit`, which keeps the
 * time linear.
 */
function editDistance(a: string, b: string, limit: number): number {
  let at = 0
  while (at < a.length && a[at] === b[at]) at++
  if (at === a.length || at === b.length) return Math.abs(a.length - b.length)
  if (limit === 0) return Number.POSITIVE_INFINITY
  const skipping = (inA: number, inB: number): number =>
    1 + editDistance(a.slice(at + inA), b.slice(at + inB), limit - 1)
  const isSwapped = a[at] === b[at + 1] && a[at + 1] === b[at]
  return Math.min(skipping(1, 0), skipping(0, 1), isSwapped ? skipping(2, 2) : skipping(1, 1))
}
