// Apache's patterns are PCRE. What JavaScript spells otherwise is translated, and what it lacks is refused.
import { errorMessage } from '../../failure.js'
import { UnsupportedDirective } from './words.js'

const MAX_LENGTH = 8192
const SPACE = '\\t-\\r '

const TOKEN =
  /\\Q.*?(?:\\E|$)|\\x\{\w+\}|\\x[\da-fA-F]{2}|\\k<\w+>|\\.|\[\^?\]?(?:\[:\w+:\]|\\.|[^\]\\])*\]|\(\?#[^)]*\)|\(\?[a-z-]+[:)]|\(\?P?<\w+>|\(\?(?:[:=!>]|<[=!])|(?:[*+?]|\{\d+(?:,\d*)?\})[+?]?|./gs
const CLASS_TOKEN = /\[:\w+:\]|\\x\{\w+\}|\\.|./gs

const POSIX_CLASSES: Record<string, string> = {
  alnum: 'a-zA-Z0-9',
  alpha: 'a-zA-Z',
  ascii: '\\x00-\\x7f',
  blank: ' \\t',
  cntrl: '\\x00-\\x1f\\x7f',
  digit: '0-9',
  graph: '!-~',
  lower: 'a-z',
  print: ' -~',
  punct: '!-/:-@\\[-`{-~',
  space: SPACE,
  upper: 'A-Z',
  word: '\\w',
  xdigit: '0-9a-fA-F',
}
const CLASS_ESCAPES: Record<string, string> = { s: SPACE, S: '\\x00-\\x08\\x0e-\\x1f!-\\xff', h: ' \\t' }
const ANCHORS: Record<string, string> = { A: '^', z: '$', Z: '(?=\\n?$)' }
const LETTERS = [...'abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ']

export function compilePattern(pattern: string, ignoreCase = false): RegExp {
  if (pattern.length > MAX_LENGTH) throw new UnsupportedDirective(`The pattern is over ${MAX_LENGTH} bytes.`)
  const switchesCase = /\(\?[a-z-]*i[a-z-]*[:)]/.test(pattern)
  try {
    const source = translate(pattern, switchesCase && ignoreCase)
    return new RegExp(source, ignoreCase && !switchesCase ? 'is' : 's')
  } catch (error) {
    throw new UnsupportedDirective(`The pattern cannot be used: ${errorMessage(error).split(': ').at(-1)}.`)
  }
}

/** The `*`, `?` and `[a-z]` of `<Files>`. */
export function compileWildcard(wildcard: string): RegExp {
  const source = wildcard.replace(/\[!?[^\]]+\]|\\.|\*+|\W/gs, (token) => {
    if (token[0] === '*') return '.*'
    if (token === '?') return '.'
    return token[0] === '[' && token.length > 1 ? token.replace('[!', '[^') : literal(token.at(-1) as string)
  })
  return compilePattern(`^${source}$`)
}

function translate(pattern: string, startsCaseless: boolean): string {
  // Node 20 has no (?i), so where it is in force each letter becomes a class. One entry for each open group.
  const caseless = [startsCaseless]
  return pattern.replace(TOKEN, (token) => {
    const isCaseless = caseless.at(-1) ?? false
    if (token[0] === '(') return openGroup(token, caseless)
    if (token === ')') caseless.pop()
    if (token.startsWith('\\Q')) return translate(literal(token.slice(2).replace(/\\E$/, '')), isCaseless)
    if (token[0] === '\\') return ANCHORS[token.slice(1)] ?? translateEscape(token, false)
    if (token[0] === '[' && token.length > 1) return translateClass(token, isCaseless)
    // A possessive repeat becomes a greedy one.
    if (token.length > 1) return token.replace(/\+$/, '')
    return isCaseless && LETTERS.includes(token) ? `[${token}${otherCase(token)}]` : token
  })
}

function openGroup(token: string, caseless: boolean[]): string {
  if (token.startsWith('(?#')) return ''
  const [, on = '', off = '', end] = /^\(\?([a-z]*)-?([a-z]*)([:)])$/.exec(token) ?? []
  if (/[^is]/.test(on) || /[^i]/.test(off)) throw new Error(`${token} is not supported`)
  const isCaseless = !off && (on.includes('i') || (caseless.at(-1) ?? false))
  if (end === ')') caseless.pop()
  caseless.push(isCaseless)
  if (end === ')') return ''
  return end || token === '(?>' ? '(?:' : token.replace('(?P', '(?')
}

function translateClass(token: string, isCaseless: boolean): string {
  const negation = token[1] === '^' ? '^' : ''
  const members = token.slice(1 + negation.length, -1).replace(CLASS_TOKEN, (member) => {
    if (member[0] === '\\') return translateEscape(member, true)
    if (member.length === 1) return member === ']' ? '\\]' : member
    const named = POSIX_CLASSES[member.slice(2, -2)]
    if (typeof named !== 'string') throw new Error(`${member} is not a class`)
    return named
  })
  if (!isCaseless) return `[${negation}${members}]`
  const asWritten = new RegExp(`[${members.replace(/^\^/, '\\^')}]`)
  const more = LETTERS.filter((letter) => asWritten.test(otherCase(letter))).join('')
  return `[${negation}${more}${members.replace(/^-/, '\\-')}]`
}

function translateEscape(token: string, isInClass: boolean): string {
  const members = CLASS_ESCAPES[token.slice(1)]
  if (members) return isInClass ? members : `[${members}]`
  if (/^\\x\{[\da-f]{1,2}\}$/i.test(token)) return `\\x${token.slice(3, -1).padStart(2, '0')}`
  // JavaScript would take an escape that it does not know for the plain letter.
  if (/^\\(?:[^a-zA-Z]|[bBdDwWfnrt]|x\w*|k<\w+>)$/.test(token)) return token
  throw new Error(`${token} is not supported`)
}

function literal(text: string): string {
  return text.replace(/\W/g, '\\$&')
}

function otherCase(letter: string): string {
  return letter < 'a' ? letter.toLowerCase() : letter.toUpperCase()
}
