import { basename, posix } from 'node:path'

/** Longer lines are not parsed, because the patterns in tools.ts backtrack. */
const MAX_LINE_LENGTH = 2000
const WORD = /(?:\\.|"(?:\\.|[^"\\])*"|'[^']*'|\$\([^)]*\)|`[^`]*`|[^\s;|&()<>])+/s.source
const REDIRECTION = `\\d*(?:[<>]&|&?>>?|<)[ \\t]*${WORD}`
const TOKEN = new RegExp(`(${REDIRECTION})|#[^\\n]*|&&|\\|\\||[;|&()\\n]|${WORD}`, 'gs')
/** An operator, or a comment. */
const ENDS_COMMAND = /^[;|&()\n#]/
const QUOTED = /\\(.)|"((?:\\.|[^"\\])*)"|'([^']*)'/gs
const ASSIGNMENT = /^\w+=/
/** Programs that only run the rest of the line. */
const WRAPPER =
  /^(?:exec|env|cross-env|bunx|npx(?: -[\w-]+)*|(?:bundle|pnpm|yarn) exec|(?:uv|poetry|pipenv) run|python3? -m|dotenvx?(?: \S+)*? --) /

/** A parsed shell command line. It is used only to recognise the tool: the shell gets the original line. */
export interface ShellLine {
  /** The words of the command, starting at the program's name. */
  words: string[]
  /** Whether other commands run first. */
  hasEarlierSteps: boolean
}

export interface ShellCommand extends ShellLine {
  /** Where it runs after any `cd`, relative to where the line starts. */
  folder: string
  /** Whether words that are added to the end of the line become its arguments. */
  takesArguments: boolean
}

/** Reads the last command of a line. Its words are empty if it runs beside others, and not after them. */
export function readShellLine(line: string): ShellLine {
  const commands = lastingCommandsOf(line)
  const { words = [], hasEarlierSteps = false } = commands.at(-1) ?? {}
  return { words: commands.length === 1 || hasEarlierSteps ? words : [], hasEarlierSteps }
}

/** The commands of a line that may keep running: those in the background, and the last one in the foreground. */
export function lastingCommandsOf(line: string): ShellCommand[] {
  if (line.length > MAX_LINE_LENGTH) return []
  const matches = [...line.replaceAll('\\\n', '').trim().matchAll(TOKEN)]
  const tokens = matches.flatMap(([token, redirection]) => (redirection ? [] : token))
  return readList(tokens, '.')
}

/** Consumes tokens up to the end of the line, or of the subshell. */
function readList(tokens: string[], startFolder: string): ShellCommand[] {
  const background: ShellCommand[] = []
  let foreground: ShellCommand[] = []
  let folder = startFolder
  // Everything between `;` and `&` runs in a subshell, whose `cd` does not last.
  let folderBeforeJob = startFolder
  let hasEarlierSteps = false
  for (let operator = ';'; tokens.length > 0 && operator !== ')'; ) {
    const step = readStep(tokens, folder)
    const [program, argument = '.'] = step[0]?.words ?? []
    // What follows `|` only handles the output, and what follows `||` runs only after a failure.
    if (program && program !== 'wait' && !operator.startsWith('|')) {
      if (program === 'cd') folder = posix.isAbsolute(argument) ? argument : posix.join(folder, argument)
      else foreground = hasEarlierSteps ? step.map((each) => ({ ...each, hasEarlierSteps })) : step
      hasEarlierSteps = true
    }
    operator = tokens.shift() ?? ''
    if (operator === ';' || operator === '\n') folderBeforeJob = folder
    if (operator === '&') {
      background.push(...foreground.splice(0))
      folder = folderBeforeJob
      hasEarlierSteps = false
    }
  }
  return [...background, ...foreground]
}

/** Consumes one command, or one subshell. */
function readStep(tokens: string[], folder: string): ShellCommand[] {
  if (tokens[0] === '(') {
    tokens.shift()
    return readList(tokens, folder)
  }
  const end = tokens.findIndex((token) => ENDS_COMMAND.test(token))
  const words = unwrap(tokens.splice(0, end === -1 ? tokens.length : end).map(unquote))
  return [{ words, folder, hasEarlierSteps: false, takesArguments: end === -1 }]
}

function unquote(word: string): string {
  return word.replace(
    QUOTED,
    (_, escaped?: string, double?: string, single = '') =>
      escaped ?? double?.replace(/\\(["\\$`])/g, '$1') ?? single,
  )
}

/** Removes leading variable assignments, wrappers such as `npx`, and the folder of the program. */
export function unwrap([first, ...rest]: readonly string[]): string[] {
  if (first === undefined) return []
  if (ASSIGNMENT.test(first)) return unwrap(rest)
  const words = [basename(first), ...rest]
  const wrapper = WRAPPER.exec(words.join(' '))?.[0]
  return wrapper ? unwrap(words.slice(wrapper.split(' ').length - 1)) : words
}
