import { dirname, isAbsolute, join } from 'node:path'

/** An `include` or `require` whose expression ends with a file name in quotes. */
const INCLUDE =
  /\b(?:include|require)(?:_once)?\b([^;\n]{0,200}?)['"]([^'";\n]{1,200})['"][\s)]{0,20}(?:;|\?>|or\b)/gi
const LEADING_VARIABLE = /^\{?\$\w+\}?/
const MAX_PARENTS = 3

/**
 * For each include in PHP source, the paths that it may name, the likeliest first. The source is not run, so a constant
 * or variable before the name, as in `ROOT . '/lib.php'`, is assumed to be the file's folder or one above it.
 */
export function includesIn(source: string, file: string): string[][] {
  return [...source.matchAll(INCLUDE)].map(([, before = '', quoted = '']) => {
    const name = quoted.replace(LEADING_VARIABLE, '')
    const isWholeName = name === quoted && /^[\s(]*$/.test(before)
    // PHP looks for a relative name in the page's folder first, which the caller resolves it against.
    if (isWholeName) return isAbsolute(name) ? [name] : [name, join(dirname(file), name)]
    const levels = Array.from({ length: MAX_PARENTS + 1 }, (_, level) => level)
    return levels.slice(parentsNamedBy(before)).map((level) => join(dirname(file), '../'.repeat(level), name))
  })
}

/** 1 for `dirname(__DIR__)`, 2 for `dirname(__DIR__, 2)`, and 0 for `dirname(__FILE__)`. */
function parentsNamedBy(expression: string): number {
  const calls = expression.match(/\bdirname\b/gi)?.length ?? 0
  const extraLevels = Number(/,\s*(\d)\s*\)/.exec(expression)?.[1] ?? 1) - 1
  return Math.max(0, calls + extraLevels - (expression.includes('__FILE__') ? 1 : 0))
}
