const WORD = /"((?:\\.|[^"])*)"?|'((?:\\.|[^'])*)'?|([^ \t\f\v]+)/gs
const REWRITE_WORD = /"((?:\\[ \t]|[^"])*)"?|'((?:\\[ \t]|[^'])*)'?|((?:\\[ \t]|[^ \t\f\v])+)/g

/** A directive that cannot be followed. The message says why. */
export class Unusable extends Error {}

/** What `work` gives, or the reason why it cannot be done. */
export function attempt<Value>(work: () => Value): Value | Unusable {
  try {
    return work()
  } catch (error) {
    if (error instanceof Unusable) return error
    throw error
  }
}

/** Stands in for a test that could not be compiled. */
export function failing(reason: Unusable): () => never {
  return () => {
    throw reason
  }
}

/** A backslash escapes only itself and the quote around it. */
export function wordsOf(rest: string): string[] {
  return [...rest.matchAll(WORD)].map(
    ([, double, single, bare = '']) =>
      double?.replace(/\\([\\"])/g, '$1') ??
      single?.replace(/\\([\\'])/g, '$1') ??
      bare.replaceAll('\\\\', '\\'),
  )
}

/** For a directive whose words never start with #, where people take that for a comment. */
export function wordsBeforeComment(rest: string): string[] {
  return wordsOf(rest.replace(/[ \t]#.*/s, ''))
}

/** mod_rewrite has its own way: every backslash stays, and one can keep a space in a word. */
export function rewriteWordsOf(rest: string): string[] {
  return [...rest.matchAll(REWRITE_WORD)].map(([, double, single, bare = '']) => double ?? single ?? bare)
}

export function isOn(rest: string): boolean {
  const word = wordsOf(rest)[0]?.toLowerCase()
  if (word !== 'on' && word !== 'off') throw new Unusable('It takes On or Off.')
  return word === 'on'
}

/** Cuts at the first `separator`. */
export function cut(text: string, separator: string): [before: string, after: string | undefined] {
  const at = text.indexOf(separator)
  return at === -1 ? [text, undefined] : [text.slice(0, at), text.slice(at + 1)]
}
