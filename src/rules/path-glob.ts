/** Stands for any number of items: `*` among characters, `**` among segments. */
const ANY = Symbol('any')

type Pattern = (typeof ANY | ((item: string) => boolean))[]

const TOKEN = /\\.|\[[!^]?[^\]]+\]|./gsu
const ALTERNATIVES = /(?<!\\)\{([^{}]*,[^{}]*)\}/
const INNER_GLOBSTAR = /(?<=[^/*])\*\*+|\*\*+(?=[^/*])/

/**
 * A test for decoded URL paths. A glob that starts with `*` fits in any folder. Globs are not turned
 * into regexes, on which a client's long path could keep the server backtracking for hours.
 */
export function pathGlob(glob: string): (path: string) => boolean {
  const patterns = expand(glob).flatMap((plain) => {
    const rooted = plain[0] === '*' ? `/**/${plain}` : plain
    // A final star may match a folder, whose path ends in a slash.
    const forms = /[^*]\*$/.test(rooted) ? [rooted, `${rooted}/`] : [rooted]
    return forms.map((form) => form.split('/').map(segmentPattern))
  })
  return (path) => {
    const segments = path.split('/')
    return patterns.some((pattern) => fits(pattern, segments))
  }
}

/** Spells out `{a,b}`, and a `**` that shares its segment with something else. */
function expand(glob: string): string[] {
  const [, choices] = ALTERNATIVES.exec(glob) ?? []
  if (choices) return choices.split(',').flatMap((choice) => expand(glob.replace(ALTERNATIVES, () => choice)))
  if (!INNER_GLOBSTAR.test(glob)) return [glob]
  return ['*', '*/**/*'].flatMap((stars) => expand(glob.replace(INNER_GLOBSTAR, stars)))
}

function segmentPattern(glob: string): Pattern[number] {
  if (glob === '**') return ANY
  if (!/[*?[\\]/.test(glob)) return (segment) => segment === glob
  const pattern = (glob.match(TOKEN) ?? []).map(characterPattern)
  return (segment) => fits(pattern, [...segment])
}

function characterPattern(token: string): Pattern[number] {
  if (token === '*') return ANY
  if (token === '?') return () => true
  const [, negation, members] = /^\[([!^]?)(.+)\]$/s.exec(token) ?? []
  if (members === undefined) {
    const literal = token.replace(/^\\(?=.)/s, '')
    return (character) => character === literal
  }
  const ranges = [...members.matchAll(/(.)(?:-(.))?/gsu)]
  return (character) =>
    ranges.some(([, low = '', high = low]) => character >= low && character <= high) === !negation
}

/** Only the most recent ANY is ever retried, so the work is at most the product of the two lengths. */
function fits(pattern: Pattern, items: string[]): boolean {
  let step = 0
  let retryStep = -1
  let retryItem = 0
  for (let at = 0; at < items.length; ) {
    const wanted = pattern[step]
    if (wanted === ANY) {
      retryStep = ++step
      retryItem = at
    } else if (wanted?.(items[at] as string)) {
      step++
      at++
    } else if (retryStep === -1) {
      return false
    } else {
      step = retryStep
      at = ++retryItem
    }
  }
  while (pattern[step] === ANY) step++
  return step === pattern.length
}
