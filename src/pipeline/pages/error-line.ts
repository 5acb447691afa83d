const ERROR_LINE =
  /^\s*(?:Uncaught )?(?:[\w.]*(?:Error|Exception)\b|error\b|fatal\b|panic\b|PHP (?:Fatal|Parse) error)|\(\w+Error\)$/i
/** The ways in which Node, Python, PHP, Ruby, Perl and shells name a line of a file. */
const PLACE = /(?:^|[\s("]|file:\/\/)(\.?\/[^:"'()]{1,300}?)(?::|", line | on line | line |: line |: )(\d+)/
const LIBRARY_PATH = /\bnode:[a-z]|\/(?:node_modules|vendor|site-packages|dist-packages|lib\/python[\d.]+)\//

/** Whether a line of a stack trace is about a runtime or a library. */
export function isForeignFrame(line: string): boolean {
  return LIBRARY_PATH.test(line) && !ERROR_LINE.test(line)
}

/** The line of a program's output that states its error. Python ends with it, and Node buries it in the middle. */
export function findError(output: readonly string[]): { text: string; place?: string } | undefined {
  const at = output.findLastIndex((line) => ERROR_LINE.test(line))
  const text = output[at]?.trim()
  if (text === undefined) return undefined
  // Python lists the innermost call just above the error, and Node just below it.
  const outwards = [...output.slice(at + 1), ...output.slice(0, at).reverse()]
  const [, path, line] = outwards.map((each) => !isForeignFrame(each) && PLACE.exec(each)).find(Boolean) || []
  return { text, place: path && !PLACE.test(text) ? `${path.replace('/./', '/')}, line ${line}` : undefined }
}
