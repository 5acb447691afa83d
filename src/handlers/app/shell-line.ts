import { basename } from 'node:path'

/** Longer lines are not parsed, because the patterns in tools.ts backtrack. */
const MAX_LINE_LENGTH = 2000
const TOKEN = /&&|\|\||[;|]|(?:[<>]&|"[^"]*"|'[^']*'|[^\s;|&])+|&/g
const ASSIGNMENT = /^\w+=/
/** Programs that only run the rest of the line. */
const WRAPPER =
  /^(?:exec|env|cross-env|bunx|npx(?: -[\w-]+)*|bundle exec|(?:uv|poetry|pipenv) run|python3? -m|dotenvx?(?: \S+)*? --) /

/** A parsed shell command line. It is used only to recognise the tool: the shell gets the original line. */
export interface ShellLine {
  /** The words of the last command, starting at the program's name. Empty in a pipeline or with background commands. */
  words: string[]
  /** Whether other commands run first. */
  hasEarlierSteps: boolean
}

export function readShellLine(line: string): ShellLine {
  const tokens: string[] = line.length > MAX_LINE_LENGTH ? [] : (line.match(TOKEN) ?? [])
  const begin = tokens.findLastIndex((token) => token === '&&' || token === ';') + 1
  const last = tokens.slice(begin)
  const isAlone = !last.some((token) => ['&', '|', '||'].includes(token))
  const words = isAlone ? last.map((word) => word.replace(/["']/g, '')) : []
  return { words: unwrap(words), hasEarlierSteps: begin > 0 }
}

/** Removes leading variable assignments, wrappers such as `npx`, and the folder of the program. */
export function unwrap([first, ...rest]: readonly string[]): string[] {
  if (first === undefined) return []
  if (ASSIGNMENT.test(first)) return unwrap(rest)
  const words = [basename(first), ...rest]
  const wrapper = WRAPPER.exec(words.join(' '))?.[0]
  return wrapper ? unwrap(words.slice(wrapper.split(' ').length - 1)) : words
}
