// The operators that make a condition of one value or two.
import type { Stats } from 'node:fs'
import { boundedExec } from '../../text/bounded-regex.js'
import { networkTest } from '../access/networks.js'
import { compileWildcard } from '../syntax/pattern.js'
import { UnsupportedDirective } from '../syntax/words.js'
import { toLowerCase, variableNamed } from './names.js'
import type { Test, Value } from './scope.js'

type Comparison = <Side extends string | bigint>(left: Side, right: Side) => boolean

const TEXT_TESTS: Record<string, (text: string) => boolean> = {
  '-n': (text) => text !== '',
  '-z': (text) => text === '',
  '-T': (text) => !/^(?:|0|off|false|no)$/i.test(text),
}

const FILE_TESTS: Record<string, (stats: Stats) => boolean> = {
  '-e': () => true,
  '-f': (stats) => stats.isFile(),
  '-d': (stats) => stats.isDirectory(),
  '-s': (stats) => stats.isFile() && stats.size > 0,
  '-L': (stats) => stats.isSymbolicLink(),
  '-h': (stats) => stats.isSymbolicLink(),
}

/** Operators such as `<` compare text, and those such as `-lt` compare integers. */
const COMPARISONS: [signs: string[], name: string, holds: Comparison][] = [
  [['==', '='], 'eq', (left, right) => left === right],
  [['!='], 'ne', (left, right) => left !== right],
  [['<'], 'lt', (left, right) => left < right],
  [['<='], 'le', (left, right) => left <= right],
  [['>'], 'gt', (left, right) => left > right],
  [['>='], 'ge', (left, right) => left >= right],
]

export function unaryTest(operator: string, value: Value): Test {
  if (operator === '-R') return binaryTest('-ipmatch', variableNamed('REMOTE_ADDR'), value)
  const textTest = TEXT_TESTS[operator]
  if (textTest) return (scope) => textTest(value(scope))
  const fileTest = FILE_TESTS[operator]
  if (!fileTest) throw new UnsupportedDirective(`Rouse does not have the test ${operator}.`)
  const how = operator === '-L' || operator === '-h' ? 'lstat' : 'stat'
  return (scope) => {
    const stats = scope.stats(value(scope), how)
    return stats !== undefined && fileTest(stats)
  }
}

export function binaryTest(operator: string, left: Value, right: Value): Test {
  for (const [signs, name, holds] of COMPARISONS) {
    if (signs.includes(operator)) return (scope) => holds(left(scope), right(scope))
    if (operator === name || operator === `-${name}`)
      return (scope) => holds(integerIn(left(scope)), integerIn(right(scope)))
  }
  const compile = MATCHERS[operator.toLowerCase()]
  if (!compile) throw new UnsupportedDirective(`Rouse does not have the operator ${operator}.`)
  if (right.constant === undefined)
    throw new UnsupportedDirective(`The pattern of ${operator} cannot hold a variable.`)
  const matches = compile(right.constant)
  return (scope) => matches(left(scope))
}

export function regexTest(value: Value, regex: RegExp): Test {
  // With an empty alternative the regex always matches, and the result shows how many groups it has.
  const hasGroups = (boundedExec(new RegExp(`|${regex.source}`), '')?.length ?? 0) > 1
  return (scope) => {
    const match = boundedExec(regex, value(scope))
    if (hasGroups) scope.captures = match ?? []
    return match !== null
  }
}

const MATCHERS: Record<string, (pattern: string) => (text: string) => boolean> = {
  '-ipmatch': networkMatcher,
  '-strmatch': wildcardMatcher,
  '-strcmatch': (pattern) => {
    const matches = wildcardMatcher(toLowerCase(pattern))
    return (text) => matches(toLowerCase(text))
  },
  // Here no wildcard matches a slash.
  '-fnmatch': (pattern) => {
    const matchers = pattern.split('/').map(wildcardMatcher)
    return (text) => {
      const names = text.split('/')
      return names.length === matchers.length && names.every((name, i) => matchers[i]?.(name))
    }
  },
}

function networkMatcher(network: string): (address: string) => boolean {
  const test = networkTest(network)
  if (!test) throw new UnsupportedDirective(`${network} is not an IP address or a network.`)
  return test
}

function wildcardMatcher(wildcard: string): (text: string) => boolean {
  const regex = compileWildcard(wildcard)
  return (text) => boundedExec(regex, text) !== null
}

/** The number that a text starts with, or 0. As in Apache, one that does not fit in 64 bits is clamped. */
function integerIn(text: string): bigint {
  const [, sign, digits = '0'] = /^[ \t]*([+-]?)0*(\d{1,20})/.exec(text) ?? []
  const number = sign === '-' ? -BigInt(digits) : BigInt(digits)
  if (BigInt.asIntN(64, number) === number) return number
  return sign === '-' ? -(2n ** 63n) : 2n ** 63n - 1n
}
