/** Limits the names for one stem, because each costs an `lstat` in every request for that stem. */
const MAX_NAMES_A_STEM = 64

/** A folder's names, grouped by their stem, which is the name without its extension. */
export type Stems = Map<string, string[]>

export function groupByStem(names: Iterable<string>): Stems {
  const stems: Stems = new Map()
  for (const name of names) {
    const dot = name.lastIndexOf('.')
    if (dot <= 0) continue
    const stem = name.slice(0, dot)
    const group = stems.get(stem)
    if (group) group.push(name)
    else stems.set(stem, [name])
  }
  for (const [stem, group] of stems)
    if (group.length > 1) stems.set(stem, mostLikelyPrograms(stem, group).sort())
  return stems
}

/**
 * When many files share a stem, most have numbered or random extensions, like `backup.17` and `tmp.x8Kq2Z`. A
 * program's extension is a short word, so those are kept first.
 */
function mostLikelyPrograms(stem: string, names: string[]): string[] {
  if (names.length <= MAX_NAMES_A_STEM) return names
  const isWord = (name: string): boolean => /^[a-z]+$/i.test(name.slice(stem.length + 1))
  const words = names.filter(isWord).sort((a, b) => a.length - b.length)
  return [...words, ...names.filter((name) => !isWord(name))].slice(0, MAX_NAMES_A_STEM)
}
