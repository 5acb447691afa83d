// Apache's expression language (ap_expr), as <If>, Require expr, RewriteCond expr and Header use it.
// Whatever Rouse cannot evaluate throws `UnsupportedDirective` when the file is read, so that no guard is half followed.
import { compilePattern } from '../syntax/pattern.js'
import { binaryTest, regexTest, unaryTest } from './operators.js'
import { Scanner } from './scanner.js'
import type { ExpressionScope, Test, Value } from './scope.js'
import { readText, readValue } from './values.js'

export type { ExpressionScope }

/** `/pattern/` or `m#pattern#`. As in Apache 2.4, a backslash does not escape the delimiter. */
const REGEX = /(?:m(?=[/#$%^|?!'",;:._-])|(?=\/))(.)(.*?)\1(i?)/y

/** For an expression that is true or false, such as `%{HTTP_HOST} == 'example.com'`. */
export function compileCondition(text: string): (scope: ExpressionScope) => boolean {
  const scanner = new Scanner(text)
  const test = readOr(scanner)
  scanner.expect(/$/y, '&& or ||')
  return test
}

/** For a text with variables in it, such as `https://%{HTTP_HOST}/`. */
export function compileString(text: string): (scope: ExpressionScope) => string {
  return readText(new Scanner(text), /$/y, 'a valid escape')
}

function readOr(scanner: Scanner): Test {
  const tests = [readAnd(scanner)]
  while (scanner.token(/\|\||or\b/y)) tests.push(readAnd(scanner))
  return (scope) => tests.some((test) => test(scope))
}

function readAnd(scanner: Scanner): Test {
  const tests = [readTerm(scanner)]
  while (scanner.token(/&&|and\b/y)) tests.push(readTerm(scanner))
  return (scope) => tests.every((test) => test(scope))
}

function readTerm(scanner: Scanner): Test {
  if (scanner.token(/!|not\b/y)) return negated(scanner.nested(() => readTerm(scanner)))
  if (scanner.token(/\(/y)) {
    const test = scanner.nested(() => readOr(scanner))
    scanner.expect(/\)/y, 'a closing )')
    return test
  }
  const [truth] = scanner.token(/(?:true|false)\b/y) ?? []
  if (truth) return () => truth === 'true'
  const [operator] = scanner.token(/-[a-z]\b/iy) ?? []
  return operator ? unaryTest(operator, readValue(scanner)) : readComparison(scanner)
}

function readComparison(scanner: Scanner): Test {
  const left = readValue(scanner)
  const [operator] = scanner.expect(/[=!]~|[=<>]=?|!=|-[a-zA-Z]\w+|(?:eq|ne|[lg][te]|in)\b/y, 'an operator')
  if (operator === 'in' || operator === '-in') {
    const list = readList(scanner)
    return (scope) => {
      const text = left(scope)
      return list.some((member) => member(scope) === text)
    }
  }
  if (!operator.endsWith('~')) return binaryTest(operator, left, readValue(scanner))
  const [, , pattern = '', flag] = scanner.expect(REGEX, 'a regex such as /a/ or m#a#')
  const test = regexTest(left, compilePattern(pattern, flag === 'i'))
  return operator === '!~' ? negated(test) : test
}

function readList(scanner: Scanner): Value[] {
  scanner.expect(/\{/y, 'a list in { }')
  const list = [readValue(scanner)]
  while (scanner.token(/,/y)) list.push(readValue(scanner))
  scanner.expect(/\}/y, 'a closing }')
  return list
}

function negated(test: Test): Test {
  return (scope) => !test(scope)
}
