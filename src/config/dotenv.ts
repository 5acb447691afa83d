import { undecodedLine } from '../disk/read.js'
import { ConfigError } from './validate.js'

const SKIPPED = /\s*(?:#.*)?(?:\n|$)/y
const ASSIGNMENT =
  /\s*(?:export\s+)?([A-Za-z_][\w.-]*)[^\S\n]*=(?:[^\S\n]*(?:"((?:\\[\s\S]|[^"\\])*)"|'([^']*)'|`([^`]*)`)[^\S\n]*(?:#.*)?|(?![^\S\n]*["'`])(.*))(?:\n|$)/y
const ESCAPES: Record<string, string> = { n: '\n', r: '\r', t: '\t', '"': '"', '\\': '\\', $: '$' }

/**
 * Reads a .env file. Node's own parser and the dotenv package both pass over a line that they do
 * not understand, which would start a script without its secret and with no word of why.
 */
export function parseDotenv(text: string, name: string): Record<string, string> {
  const undecoded = undecodedLine(text.replace(/^[ \t]*#.*/gm, ''))
  if (undecoded) throw new ConfigError(`${name}:${undecoded}: this is not UTF-8. Save the file as UTF-8.`)

  const variables: Record<string, string> = {}
  const matchAt = (pattern: RegExp, at: number): RegExpExecArray | null => {
    pattern.lastIndex = at
    return pattern.exec(text)
  }
  for (let at = 0; at < text.length; ) {
    const match = matchAt(SKIPPED, at) ?? matchAt(ASSIGNMENT, at)
    if (!match || match[0].includes('\0')) {
      const line = text.slice(0, at).split('\n').length
      throw new ConfigError(`${name}:${line}: expected NAME=value, with any quote closed.`)
    }
    at += match[0].length
    const [, key, double, single, backtick, bare = ''] = match
    if (!key) continue
    const unescaped = double?.replace(/\\(.)/g, (whole, letter: string) => ESCAPES[letter] ?? whole)
    variables[key] = unescaped ?? single ?? backtick ?? bare.replace(/\s#.*/, '').trim()
  }
  return variables
}
