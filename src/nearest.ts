/** The candidates that `word` is most likely a mistyping of, best first. */
export function nearest(word: string, candidates: Iterable<string>): string[] {
  const tolerance = word.length <= 4 ? 1 : Math.min(3, Math.ceil(word.length / 3))
  const simplify = (text: string): string => text.toLowerCase().replace(/[-_]/g, '')
  return [...candidates]
    .filter((candidate) => Math.abs(candidate.length - word.length) <= tolerance + 2)
    .map((candidate) => ({ candidate, distance: editDistance(simplify(word), simplify(candidate)) }))
    .filter(({ distance }) => distance <= tolerance)
    .sort((a, b) => a.distance - b.distance)
    .map(({ candidate }) => candidate)
}

/** Counts insertions, deletions, substitutions and swaps of neighbours. */
function editDistance(a: string, b: string): number {
  const rows = [Array.from({ length: b.length + 1 }, (_, j) => j)]
  const at = (i: number, j: number): number => rows[i]?.[j] ?? Number.POSITIVE_INFINITY
  for (let i = 1; i <= a.length; i++) {
    const row = [i]
    rows.push(row)
    for (let j = 1; j <= b.length; j++) {
      const substitution = at(i - 1, j - 1) + (a[i - 1] === b[j - 1] ? 0 : 1)
      const swapped = a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1]
      const swap = swapped ? at(i - 2, j - 2) + 1 : substitution
      row.push(Math.min(at(i - 1, j) + 1, at(i, j - 1) + 1, substitution, swap))
    }
  }
  return at(a.length, b.length)
}
