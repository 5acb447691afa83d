// Reads the parts of an expression that give text: strings, numbers, variables and function calls.
import { Failure } from '../../failure.js'
import { functionNamed, variableNamed } from './names.js'
import type { Scanner } from './scanner.js'
import type { Value } from './scope.js'

const MAX_LENGTH = 64 * 1024
const ESCAPES: Record<string, string> = { n: '\n', r: '\r', t: '\t', b: '\b', f: '\f' }

/** One value, or several that are joined with dots. */
export function readValue(scanner: Scanner): Value {
  const parts = [readOperand(scanner)]
  while (scanner.token(/\./y)) parts.push(readOperand(scanner))
  return joined(parts)
}

/** Text with variables and back-references in it, as far as `end`. */
export function readText(scanner: Scanner, end: RegExp, description: string): Value {
  const parts: Value[] = []
  while (!scanner.take(end))
    parts.push(readReference(scanner) ?? constant(readCharacters(scanner) ?? scanner.fail(description)))
  return joined(parts)
}

function readOperand(scanner: Scanner): Value {
  const [quote] = scanner.token(/["']/y) ?? []
  if (quote) return readText(scanner, quote === '"' ? /"/y : /'/y, `a closing ${quote}`)
  const [number] = scanner.take(/-?\d+/y) ?? []
  if (number) return constant(number)
  const [, name] = scanner.take(/([a-z]\w*)[ \t]*\(/iy) ?? []
  if (!name) return readReference(scanner) ?? scanner.fail('a quoted text, a number or a variable')
  const argument = scanner.nested(() => readValue(scanner))
  scanner.expect(/\)/y, 'a closing )')
  return call(name, argument)
}

/** `$1`, `%{NAME}` or `%{function:argument}`. */
function readReference(scanner: Scanner): Value | undefined {
  const [, digit] = scanner.take(/\$(\d)/y) ?? []
  if (digit) return (scope) => scope.captures[Number(digit)] ?? ''
  if (!scanner.take(/%\{/y)) return undefined
  const [, name = '', next] = scanner.take(/([a-z]\w*)([:}])/iy) ?? scanner.fail('a name and a closing }')
  if (next === '}') return variableNamed(name)
  const argument = scanner.nested(() => readText(scanner, /\}/y, 'a closing }'))
  return call(name, argument)
}

function readCharacters(scanner: Scanner): string | undefined {
  const [, octal] = scanner.take(/\\([0-3][0-7]{2}|[0-7]{1,2})(?!\d)/y) ?? []
  if (octal) return String.fromCharCode(Number.parseInt(octal, 8))
  const [, escaped] = scanner.take(/\\(\D)/y) ?? []
  if (escaped) return ESCAPES[escaped] ?? escaped
  return scanner.take(/[^\\"'%$}]+|[^\\]/y)?.[0]
}

function constant(text: string): Value {
  return Object.assign(() => text, { constant: text })
}

function call(name: string, argument: Value): Value {
  const apply = functionNamed(name)
  return (scope) => bounded(apply(argument(scope), scope) ?? '')
}

function joined(parts: Value[]): Value {
  if (parts.every((part) => part.constant !== undefined))
    return constant(parts.map((part) => part.constant).join(''))
  return (scope) => parts.reduce((text, part) => bounded(text + part(scope)), '')
}

function bounded(text: string): string {
  if (text.length <= MAX_LENGTH) return text
  throw new Failure('internal', 'An expression in an .htaccess file makes a text of over 64 KiB.')
}
