import type { Stats } from 'node:fs'
import { resolve } from 'node:path'
import { mayFollowLink } from '../../disk/ownership.js'
import { boundedExec } from '../../text/bounded-regex.js'
import { fromBytes } from '../../text/bytes.js'
import type { Condition, Pass, Source } from '../model.js'
import { compilePattern } from '../syntax/pattern.js'
import { rewriteWordsOf, Unusable } from '../syntax/words.js'
import { assertExpandable } from './expand.js'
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
  // The number may stand apart from its comparison.
  if (/^!?-[a-z]{2}$/.test(words[1] ?? '') && /^\d+$/.test(words[2] ?? ''))
    words.splice(1, 2, `${words[1]}${words[2]}`)
  const [input, pattern, field] = words
  if (input === undefined || pattern === undefined) throw new Unusable('It takes a text and a pattern.')
  if (input.toLowerCase() === 'expr') throw new Unusable('Rouse does not evaluate expressions.')
  assertExpandable(input)
  const flags = flagList(field).map(([name]) => name)
  const unknown = flags.find((name) => !FLAGS.includes(name))
  if (unknown !== undefined) throw new Unusable(`Rouse does not know the flag ${unknown.toUpperCase()}.`)
  const test = testOf(pattern.replace(/^!/, ''), flags.includes('nc') || flags.includes('nocase'))
  return {
    source,
    input,
    isOr: flags.includes('or') || flags.includes('ornext'),
    test: pattern[0] === '!' ? (text, pass) => !test(text, pass) : test,
  }
}

function testOf(pattern: string, ignoreCase: boolean): Condition['test'] {
  if (pattern === '-U') throw new Unusable('Rouse does not have the test -U.')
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

/** What lies outside the root does not exist. */
function statsOf(bytes: string, { context, documentRoot }: Pass, how: 'stat' | 'lstat'): Stats | undefined {
  if (bytes[0] !== '/' || bytes.includes('\0')) return undefined
  const path = resolve(fromBytes(bytes))
  if (!`${path}/`.startsWith(documentRoot.root.replace(/\/?$/, '/'))) return undefined
  const stats = context.disk[how](bytes.endsWith('/') ? `${path}/` : path)
  return stats && (how === 'lstat' || mayFollowLink(path)) ? stats : undefined
}
