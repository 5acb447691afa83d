import { undecodedLine } from '../../disk/read.js'
import { ConfigError } from '../validate.js'

export interface Assignment {
  name: string
  /** The value as it was written, without the quotes around it. */
  text: string
  /** `literal` is kept as it is, `plain` has its variables filled, and `escaped` its escapes too. */
  form: 'literal' | 'plain' | 'escaped'
}

export interface Dotenv {
  /** The file, as messages call it. */
  name: string
  assignments: Assignment[]
  /** The numbers of the lines that made no sense. */
  skipped: number[]
}

const BLANK = /[^\S\n]*(?:#[^\n]*)?(?:\n|$)/y
const LINE = /[^\n]*\n?/y
const NAME = /[^\S\n]*(?:export[^\S\n]+)?('?)([\p{L}\p{N}_.-]+)\1(?:[^\S\n]*=|:(?=[^\S\n]))/uy
const QUOTED = /[^\S\n]*("(?:\\[\s\S]|[^"\\])*"|'[^']*'|`[^`]*`)[^\S\n]*(?:#[^\n]*)?(?:\n|$)/y
/** A quoted value that contains the same kind of quote, as pasted JSON does. */
const LOOSELY_QUOTED = /[^\S\n]*((["'`])[^\n]*?\2)(?:[^\S\n]+(?:#[^\n]*)?)?(?:\n|$)/y
const BARE = /(?![^\S\n]*["'`])([^\n]*)\n?/y

/**
 * Reads a .env file. Node's own parser and the dotenv package do not report the lines that they
 * skip, so a script could start without its secret and with no explanation.
 */
export function parseDotenv(text: string, name: string): Dotenv {
  const undecoded = undecodedLine(text.replace(/^[ \t]*#.*/gm, ''))
  if (undecoded) throw new ConfigError(`${name}:${undecoded}: this is not UTF-8. Save the file as UTF-8.`)

  let at = 0
  const take = (pattern: RegExp): RegExpExecArray | null => {
    pattern.lastIndex = at
    const match = pattern.exec(text)
    if (match) at = pattern.lastIndex
    return match
  }
  const takeValue = (): Omit<Assignment, 'name'> | undefined => {
    const quoted = take(QUOTED)?.[1]
    if (quoted) return { text: quoted.slice(1, -1), form: quoted[0] === '"' ? 'escaped' : 'literal' }
    const loose = take(LOOSELY_QUOTED)?.[1]
    if (loose) return { text: loose.slice(1, -1), form: loose[0] === '"' ? 'plain' : 'literal' }
    const bare = take(BARE)?.[1]
    return bare === undefined ? undefined : { text: bare.replace(/\s#.*/s, '').trim(), form: 'plain' }
  }

  const dotenv: Dotenv = { name, assignments: [], skipped: [] }
  for (let line = 1; at < text.length; ) {
    const start = at
    if (!take(BLANK)) {
      const key = take(NAME)?.[2]
      const value = key ? takeValue() : undefined
      if (!value) take(LINE)
      if (key && value && !value.text.includes('\0')) dotenv.assignments.push({ name: key, ...value })
      else dotenv.skipped.push(line)
    }
    line += text.slice(start, at).split('\n').length - 1
  }
  return dotenv
}
