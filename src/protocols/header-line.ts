import type { HeaderList } from '../http/headers.js'

export const MAX_HEAD_BYTES = 64 * 1024

const FIELD = /[\w!#$%&'*+.^`|~-]+:[\t\x20-\x7e\x80-\xff]*/.source
const ONE_FIELD = new RegExp(`^${FIELD}$`)
const WHOLE_LINES = new RegExp(`(?:${FIELD}\\r\\n)*`, 'y')

/** Adds the header that a line holds. Returns false if it holds none. */
export function addHeaderLine(headers: HeaderList, line: string): boolean {
  if (!ONE_FIELD.test(line)) return false
  addField(headers, line, 0, line.length)
  return true
}

/** Adds the complete header lines, each with its CRLF, that start at `from`. Returns the index after the last one. */
export function addHeaderLines(headers: HeaderList, text: string, from: number): number {
  WHOLE_LINES.lastIndex = from
  WHOLE_LINES.test(text)
  const end = WHOLE_LINES.lastIndex
  for (let start = from; start < end; ) {
    const lineEnd = text.indexOf('\r', start)
    addField(headers, text, start, lineEnd)
    start = lineEnd + 2
  }
  return end
}

function addField(headers: HeaderList, text: string, from: number, to: number): void {
  const colon = text.indexOf(':', from)
  // Not trim(), which would also take the byte 0xA0 off the end of UTF-8 text.
  let start = colon + 1
  let end = to
  while (start < end && isBlank(text[start])) start++
  while (start < end && isBlank(text[end - 1])) end--
  headers.push(text.slice(from, colon), text.slice(start, end))
}

function isBlank(character: string | undefined): boolean {
  return character === ' ' || character === '\t'
}
