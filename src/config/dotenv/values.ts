import { ConfigError } from '../validate.js'
import type { Dotenv } from './parse.js'

/** A few lines that each repeat the one before would otherwise fill the memory. */
const MAX_FILLED_LENGTH = 1024 * 1024

/** A default may hold one more level of braces. */
const VARIABLE = /\$\{([\p{L}\p{N}_.-]+)(?::-((?:[^{}]|\{[^{}]*\})*))?\}/u
const SPECIAL = {
  plain: new RegExp(String.raw`\\(\$)(?=\{)|${VARIABLE.source}`, 'gu'),
  escaped: new RegExp(String.raw`\\([nrt"\\$])|${VARIABLE.source}`, 'gu'),
}
const CONTROLS: Record<string, string> = { n: '\n', r: '\r', t: '\t' }

/**
 * The variables that the files set. Later files win. `inherited` is used only for a name that no earlier line
 * has set.
 */
export function dotenvValues(
  files: readonly Dotenv[],
  inherited: () => Record<string, string>,
): Record<string, string> {
  const values = new Map<string, string>()
  let outer: Map<string, string> | undefined
  let filledLength = 0

  const lookUp = (name: string): string | undefined => {
    if (values.has(name)) return values.get(name)
    outer ??= new Map(Object.entries(inherited()))
    return outer.get(name)
  }
  const fill = (text: string, special: RegExp, file: string): string =>
    text.replace(special, (whole, escaped: string | undefined, name: string, fallback?: string) => {
      if (escaped) return CONTROLS[escaped] ?? escaped
      const value = lookUp(name)
      if (!value && fallback !== undefined) return fill(fallback, special, file)
      filledLength += value?.length ?? 0
      if (filledLength > MAX_FILLED_LENGTH)
        throw new ConfigError(`${file} grows by over 1 MiB at \${${name}}. Move large values to files.`)
      return value ?? whole
    })

  for (const file of files) {
    for (const { name, text, form } of file.assignments)
      values.set(name, form === 'literal' ? text : fill(text, SPECIAL[form], file.name))
  }
  return Object.fromEntries(values)
}
