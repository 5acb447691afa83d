// Parses a file into directives. Like Apache, all the code in this folder works on strings of bytes.
import { decodeText, encodingOf } from '../../disk/read.js'
import { toBytes } from '../../text/bytes.js'

export const MAX_DEPTH = 16
const BLANKS = ' \t\f\v'

export interface Directive {
  /** In lower case. The name of a section starts with `<`. */
  name: string
  /** The text after the name, without a section's closing `>`. */
  rest: string
  /** The whole directive, as it was written. */
  text: string
  line: number
  children: Directive[]
}

/** A syntax error that makes it impossible to tell which lines are meant to apply. */
export class HtaccessSyntaxError extends Error {
  constructor(
    readonly line: number,
    cause: string,
  ) {
    super(cause)
  }
}

export function decode(bytes: Buffer): string {
  if (encodingOf(bytes) !== 'utf-8') return toBytes(decodeText(bytes))
  // Files that were concatenated can have a byte-order mark in the middle.
  return bytes
    .toString('latin1')
    .replace(/\r\n?/g, '\n')
    .replace(/^\xef\xbb\xbf/gm, '')
}

export function parse(source: string): Directive[] {
  const top: Directive[] = []
  const open: Directive[] = []
  for (const [line, text] of logicalLines(source)) {
    if (text === '' || text[0] === '#') continue
    if (text.includes('\0')) throw new HtaccessSyntaxError(line, 'It holds a NUL, so it is not text.')
    const [spelling = text] = /^[^ \t\f\v>]+/.exec(text) ?? []
    const name = spelling.toLowerCase()
    if (name.startsWith('</')) {
      if (open.pop()?.name !== `<${name.slice(2)}`)
        throw new HtaccessSyntaxError(line, `${spelling}> does not close the last section that was opened.`)
      continue
    }
    const isSection = name[0] === '<'
    const end = isSection ? text.lastIndexOf('>') : text.length
    if (end === -1) throw new HtaccessSyntaxError(line, `${spelling} lacks its closing >.`)
    const directive = { name, rest: trim(text.slice(spelling.length, end)), text, line, children: [] }
    const siblings = open.at(-1)?.children ?? top
    siblings.push(directive)
    if (isSection && open.push(directive) > MAX_DEPTH)
      throw new HtaccessSyntaxError(line, `Sections are nested more than ${MAX_DEPTH} deep.`)
  }
  const unclosed = open.pop()
  if (unclosed) throw new HtaccessSyntaxError(unclosed.line, `${unclosed.text} is never closed.`)
  return top
}

/** A backslash at the end of a line joins it to the next. A joined line keeps the number of its first line. */
function* logicalLines(source: string): Generator<[line: number, text: string]> {
  let parts: string[] = []
  for (const [index, text] of [...source.split('\n'), ''].entries()) {
    if (text.endsWith('\\')) parts.push(text.slice(0, -1))
    else {
      yield [index + 1 - parts.length, trim(parts.join('') + text)]
      parts = []
    }
  }
}

/**
 * `String.trim` would remove the byte A0, which ends many UTF-8 characters. A no-break space at the start
 * counts as indentation.
 */
function trim(text: string): string {
  let end = text.length
  while (end > 0 && BLANKS.includes(text[end - 1] as string)) end--
  return text.slice(0, end).replace(/^(?:[ \t\f\v]|\xc2\xa0)+/, '')
}
