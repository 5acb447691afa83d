import { BACK_REFERENCE, branchesOf, LITERAL, type Term } from './regex-syntax.js'

/**
 * The worst case for a part of a pattern. `steps` is its own work. `ways` is the number of ways in which it can
 * match, and the rest of the pattern is tried once for each.
 */
interface Cost {
  steps: number
  ways: number
}

type CostAt = (length: number) => Cost

const LOOKAROUND = /^\(\?<?[=!]/

/**
 * Returns an upper bound on the backtracking steps needed to search a text of a given length. It may overestimate but
 * never underestimates: syntax that it does not understand costs Infinity.
 */
export function worstSteps(regex: RegExp): (length: number) => number {
  const { flags, multiline } = regex
  const branches = branchesOf(regex)
  if (!branches) return () => Infinity
  const isAnchored = !multiline && branches.every(([first]) => first?.token === '^')
  const costAt = anyOf(branches, { flags: flags.replace(/[gy]/g, ''), isBackward: false })
  return (length) => (isAnchored ? 1 : length + 1) * costAt(length).steps + length
}

interface Place {
  flags: string
  /** Inside a lookbehind, terms are tried from right to left. */
  isBackward: boolean
  /** The term that comes straight after, if that is known. */
  next?: Term
}

function anyOf(branches: Term[][], place: Place): CostAt {
  const costs = branches.map((terms) => allOf(terms, place))
  return (length) =>
    costs
      .map((costAt) => costAt(length))
      .reduce((a, b) => ({ steps: a.steps + b.steps, ways: a.ways + b.ways }))
}

function allOf(terms: Term[], place: Place): CostAt {
  const ordered = place.isBackward ? terms.toReversed() : terms
  const costs = ordered.map((term, i) => repeated(term, { ...place, next: ordered[i + 1] ?? place.next }))
  return (length) =>
    costs
      .map((costAt) => costAt(length))
      .reduce((a, b) => ({ steps: a.steps + a.ways * b.steps, ways: a.ways * b.ways }), { steps: 1, ways: 1 })
}

function repeated(term: Term, place: Place): CostAt {
  const { min, max } = term
  const costAt = single(term, max > 1 ? { ...place, next: undefined } : place)
  if (min === 1 && max === 1) return costAt
  const hasOneEnd = min === max || stopsBefore(term, place)
  return (length) => {
    const { steps, ways } = costAt(length)
    // After the minimum count, each repetition must consume at least one character.
    const rounds = Math.min(max, min + length)
    const ends = ways === 1 ? rounds + 1 : 2 * ways ** rounds
    return { steps: (steps + 1) * ends, ways: ways === 1 && hasOneEnd ? 1 : ends }
  }
}

function single({ token, branches }: Term, place: Place): CostAt {
  if (!branches) return (length) => ({ steps: BACK_REFERENCE.test(token) ? length + 1 : 1, ways: 1 })
  if (!LOOKAROUND.test(token)) return anyOf(branches, place)
  const costAt = anyOf(branches, { flags: place.flags, isBackward: token[2] === '<' })
  // Nothing backtracks into a lookaround.
  return (length) => ({ steps: costAt(length).steps, ways: 1 })
}

/**
 * Whether a repetition can end in only one place. In `[^/]+/`, for example, it cannot match the `/` that must follow
 * it.
 */
function stopsBefore({ token, branches }: Term, { next, flags }: Place): boolean {
  if (branches || BACK_REFERENCE.test(token) || !next || next.min === 0 || !LITERAL.test(next.token))
    return false
  return !new RegExp(token, flags).test(next.token.slice(-1))
}
