const MAX_CALLS = 50
const MAX_VARIABLES = 50
/** How many assignments back a value is traced. */
const DEPTH = 3
const LITERAL = /(['"`])((?:(?!\1).){1,300})\1/g

/**
 * For each match of `call`, the string literals in its first group and in the assignments to the variables
 * there. That is enough to tell which folder a path that is put together at run time leads into.
 */
export function stringLiteralsIn(call: RegExp, source: string): string[][] {
  return [...source.matchAll(call)].slice(0, MAX_CALLS).map((match) => {
    let text = match.slice(1).find(Boolean) ?? ''
    const traced = new Set<string>()
    for (let depth = 0; depth < DEPTH; depth++) {
      const code = text.replace(/(['"]).*?\1/g, '')
      for (const name of code.match(/(?<![.\w])[a-z_]\w*/gi) ?? []) {
        if (traced.has(name) || traced.add(name).size > MAX_VARIABLES) continue
        text += `\n${new RegExp(`\\b${name}\\s*(?:=(?![=>])| of | in )(.{1,300})`).exec(source)?.[1] ?? ''}`
      }
    }
    return [...text.matchAll(LITERAL)].map(([, , literal = '']) => literal)
  })
}
