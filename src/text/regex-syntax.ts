/** A character, class, escape or group, with its quantifier. */
export interface Term {
  token: string
  branches?: Term[][]
  min: number
  max: number
}

/** An escape that is longer than two characters is one token, so that its end is not taken for a literal. */
const TOKEN =
  /\\(?:x[\da-fA-F]{2}|u[\da-fA-F]{4}|c[a-zA-Z]|\d+|k<[^>()[\]|*+?{]*>|.)|\[(?:\\.|[^\]\\])*\]|\((?:\?(?:<?[=!]|<[^>]*>|[a-z-]*:))?|(?:[*+?]|\{\d+(?:,\d*)?\})\??|./gs
const QUANTIFIER = /^(?:([*+?])|\{(\d+)(,?)(\d*)\})/
export const BACK_REFERENCE = /^\\[\dk]/
export const LITERAL = /^(?:[^\\^$.([]|\\\W)$/

/** Parses a pattern into its alternatives. Returns undefined if it uses syntax that this parser does not support. */
export function branchesOf({ source, flags }: RegExp): Term[][] | undefined {
  const tokens = source.match(TOKEN) ?? []
  // Unicode mode has another syntax, and a group such as (?i:...) changes what its terms mean.
  if (/[uv]/.test(flags) || tokens.some((token) => /^\(\?[a-z-]/.test(token))) return undefined
  return parse(tokens.values())
}

/** Parses to the end of the current group. The pattern has already compiled, so its syntax is valid. */
function parse(tokens: Iterator<string>): Term[][] {
  let terms: Term[] = []
  const branches = [terms]
  for (let next = tokens.next(); !next.done && next.value !== ')'; next = tokens.next()) {
    const token = next.value
    const quantifier = QUANTIFIER.exec(token)
    if (quantifier) {
      Object.assign(terms.at(-1) as Term, rangeOf(quantifier))
    } else if (token === '|') {
      terms = []
      branches.push(terms)
    } else {
      terms.push({ token, branches: token[0] === '(' ? parse(tokens) : undefined, min: 1, max: 1 })
    }
  }
  return branches
}

function rangeOf([, sign, least, comma, most]: RegExpExecArray): Pick<Term, 'min' | 'max'> {
  if (sign) return { min: sign === '+' ? 1 : 0, max: sign === '?' ? 1 : Infinity }
  return { min: Number(least), max: Number(comma ? most || Infinity : least) }
}
