import { type Document, visit, type YAMLError } from 'yaml'

/** Patterns of common mistakes, each with its fix. The first that matches is the likeliest. */
const FIXES_BY_LINE: [RegExp, string][] = [
  [/^\s*```/, 'Remove the ``` lines of the Markdown fence.'],
  [/^ *\t/, 'Indent with spaces, not tabs.'],
  [/^[\s-]*[\w$]+:[^\s/]/, 'Put a space after the colon.'],
  [/^[\s-]*\w+\s*=/, 'Write `key: value`, with a colon in place of =.'],
  [
    /(?:^[\s-]*|[:,[]\s*)[*!@`%]|\}[^\s,\]}]/,
    'Put quotes around a glob, or a value that starts with a symbol.',
  ],
]

const LINE_UP = 'Line up the keys of one mapping, and put quotes around a value that holds ": ".'
const CLOSE_UP = 'Close every [ and {, and put commas between their items.'

const FIXES_BY_CODE: Partial<Record<YAMLError['code'], string>> = {
  BAD_DQ_ESCAPE: 'Use single quotes around text with backslashes.',
  BAD_INDENT: LINE_UP,
  BLOCK_AS_IMPLICIT_KEY: LINE_UP,
  DUPLICATE_KEY: 'Join the two, or remove one.',
  MULTILINE_IMPLICIT_KEY: LINE_UP,
}

export function fixForLine(line: string): string | undefined {
  return FIXES_BY_LINE.find(([pattern]) => pattern.test(line))?.[1]
}

/** The parser's complaint, followed by the likely fix. `line` is the text that it is about. */
export function describeYamlFault({ code, message }: YAMLError, line: string): string {
  if (code === 'MULTIPLE_DOCS') return 'A config is one YAML document. Remove this --- line.'
  const byCode = /\bflow (?:map|seq)/i.test(message) ? CLOSE_UP : FIXES_BY_CODE[code]
  const isCertain = code === 'DUPLICATE_KEY' || code === 'BAD_DQ_ESCAPE'
  const fix = (isCertain ? undefined : fixForLine(line)) ?? byCode
  return fix ? `${message}. ${fix}` : `${message}.`
}

/** The parser notices an open quote only where the text ends. */
export function startOf({ code, pos: [noticed] }: YAMLError, document: Document): number {
  let start = noticed
  if (code !== 'MISSING_CHAR') return start
  visit(document, {
    Scalar(_, { type, range }) {
      if (type?.startsWith('QUOTE') && range?.[1] === noticed) start = range[0]
    },
  })
  return start
}
