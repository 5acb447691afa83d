import type { Stats } from 'node:fs'
import { boundedExec } from '../../text/bounded-regex.js'
import { compileCondition } from '../expr/expression.js'
import { expressionScope } from '../expressions.js'
import type { Condition, Source } from '../model.js'
import { compilePattern } from '../syntax/pattern.js'
import { rewriteWordsOf, UnsupportedDirective } from '../syntax/words.js'
import { assertExpandable } from './expand.js'
import { statsOf } from './file-tests.js'
import { flagList } from './flags.js'

const FLAGS = ['nc', 'nocase', 'or', 'ornext', 'nv', 'novary']

const FILE_TESTS: Record<string, (stats: Stats) => boolean> = {
  '-f': (stats) => stats.isFile(),
  '-F': (stats) => stats.isFile(),
  '-d': (stats) => stats.isDirectory(),
  '-s': (stats) => stats.isFile() && stats.size > 0,
  '-x': (stats) => (stats.mode & 0o111) !== 0,
}
const AS_SIGNS: Record<string, string> = { eq: '=', ne: '<>', lt: '<', le: '<=', gt: '>', ge: '>=' }

export function readCondition(rest: string, source: Source): Condition {
  const words = rewriteWordsOf(rest)
  // There may be a space between the operator and the number.
  if (/^!?-[a-z]{2}$/.test(words[1] ?? '') && /^\d+$/.test(words[2] ?? ''))
    words.splice(1, 2, `${words[1]}${words[2]}`)
  const [input, pattern, field] = words
  if (input === undefined || pattern === undefined)
    throw new UnsupportedDirective('It takes a text and a pattern.')
  assertExpandable(input)
  const flags = flagList(field).map(([name]) => name)
  const unknown = flags.find((name) => !FLAGS.includes(name))
  if (unknown !== undefined)
    throw new UnsupportedDirective(`Rouse does not know the flag ${unknown.toUpperCase()}.`)
  const plain = pattern.replace(/^!/, '')
  const ignoreCase = flags.includes('nc') || flags.includes('nocase')
  const test = input.toLowerCase() === 'expr' ? expressionTest(plain) : testOf(plain, ignoreCase)
  return {
    source,
    input,
    isOr: flags.includes('or') || flags.includes('ornext'),
    test: pattern[0] === '!' ? (text, pass) => !test(text, pass) : test,
  }
}

function expressionTest(expression: string): Condition['test'] {
  const holds = compileCondition(expression)
  return (_, pass) => {
    const scope = expressionScope(pass)
    return holds(scope) && (scope.captures.length === 0 || scope.captures)
  }
}

function testOf(pattern: string, ignoreCase: boolean): Condition['test'] {
  if (pattern === '-U') throw new UnsupportedDirective('Rouse does not have the test -U.')
  if (/^-[lLh]$/.test(pattern)) return (text, pass) => statsOf(text, pass, 'lstat')?.isSymbolicLink() ?? false
  const fileTest = pattern[0] === '-' && FILE_TESTS[pattern]
  if (fileTest)
    return (text, pass) => {
      const stats = statsOf(text, pass, 'stat')
      return stats !== undefined && fileTest(stats)
    }
  const [, word = '', number = ''] = /^-(eq|ne|lt|le|gt|ge)(.+)$/.exec(pattern) ?? []
  if (word) return (text) => fits(AS_SIGNS[word] as string, integerIn(text) - integerIn(number))
  const [, signs, other = ''] = /^([<>]=?|=)(.+)$/s.exec(pattern) ?? []
  if (signs) return (text) => fits(signs, compare(text, other === '""' ? '' : other, ignoreCase))
  const regex = compilePattern(pattern, ignoreCase)
  return (text) => boundedExec(regex, text) ?? false
}

function fits(signs: string, difference: number): boolean {
  return signs.includes(difference === 0 ? '=' : difference < 0 ? '<' : '>')
}

function integerIn(text: string): number {
  return Number.parseInt(text, 10) || 0
}

/** Unless case is ignored, Apache puts the shorter text first. */
function compare(a: string, b: string, ignoreCase: boolean): number {
  const [left, right] = ignoreCase ? [a.toLowerCase(), b.toLowerCase()] : [a, b]
  return (ignoreCase ? 0 : a.length - b.length) || Number(left > right) - Number(left < right)
}
