const WORD = /"((?:\\.|[^"])*)"?|'((?:\\.|[^'])*)'?|([^ \t\f\v]+)/gs
const REWRITE_WORD = /"((?:\\[ \t]|[^"])*)"?|'((?:\\[ \t]|[^'])*)'?|((?:\\[ \t]|[^ \t\f\v])+)/g

/** A directive that cannot be followed. The message says why. */
export class UnsupportedDirective extends Error {}

/** Returns the result of `work`, or the `UnsupportedDirective` error that it throws. */
export function attempt<Value>(work: () => Value): Value | UnsupportedDirective {
  try {
    return work()
  } catch (error) {
    if (error instanceof UnsupportedDirective) return error
    throw error
  }
}

/** Replaces a test that could not be compiled. It throws the reason when it is called. */
export function failing(reason: UnsupportedDirective): () => never {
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

/** Drops a trailing # comment. Use it only for directives whose arguments never start with #. */
export function wordsBeforeComment(rest: string): string[] {
  return wordsOf(rest.replace(/[ \t]#.*/s, ''))
}

/** mod_rewrite splits words differently: backslashes are kept, and one before a space keeps that space in the word. */
export function rewriteWordsOf(rest: string): string[] {
  return [...rest.matchAll(REWRITE_WORD)].map(([, double, single, bare = '']) => double ?? single ?? bare)
}

export function isOn(rest: string): boolean {
  const word = wordsOf(rest)[0]?.toLowerCase()
  if (word !== 'on' && word !== 'off') throw new UnsupportedDirective('It takes On or Off.')
  return word === 'on'
}

/** Cuts at the first `separator`. */
export function cut(text: string, separator: string): [before: string, after: string | undefined] {
  const at = text.indexOf(separator)
  return at === -1 ? [text, undefined] : [text.slice(0, at), text.slice(at + 1)]
}
