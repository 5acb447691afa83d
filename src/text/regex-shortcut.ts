import { BACK_REFERENCE, branchesOf, LITERAL, type Term } from './regex-syntax.js'

const CHARACTER_CLASS = /^(?:\[.*\]|\.|\\[dsw])$/is
const GROUP = /^\((?:\?:|\?<[^=!].*)?$/
const EDGE = /^(?:\\b|\$)$/

/**
 * Returns an equivalent regex that is faster on long words. `(\w+)@old\.com` is normally retried at every letter of a
 * word. But if it fails at the first letter, it fails at all the others. So the new regex is tried only at the start
 * of a word and at the end of the previous match. A pattern is returned unchanged unless it starts with a repeated
 * class and ends with fixed text.
 */
export function withShortcut(regex: RegExp): RegExp {
  const [terms, other] = branchesOf(regex) ?? []
  if (!terms || other || terms.some(refersBack)) return regex
  const run = leadingRun(terms)
  const ending = terms.slice(terms.findLastIndex((term) => !isFixed(term)) + 1).map(({ token }) => token)
  if (!run || !ending.some((token) => LITERAL.test(token))) return regex
  return new RegExp(`(?:(?<!${run})|(?<=${ending.join('')}))${regex.source}`, regex.flags)
}

/** The character class that is repeated without limit at the start of the pattern, if there is one. */
function leadingRun([first]: Term[]): string | undefined {
  if (!first) return undefined
  const { token, branches, min, max } = first
  if (!branches) return max === Infinity && CHARACTER_CLASS.test(token) ? token : undefined
  const [terms, other] = branches
  return terms && !other && min === 1 && max === 1 && GROUP.test(token) ? leadingRun(terms) : undefined
}

function isFixed({ token, min, max }: Term): boolean {
  return min === 1 && max === 1 && (LITERAL.test(token) || EDGE.test(token))
}

function refersBack({ token, branches = [] }: Term): boolean {
  return BACK_REFERENCE.test(token) || branches.flat().some(refersBack)
}
