import { UnsupportedDirective } from '../syntax/words.js'

/** The longest line that Apache reads. */
const MAX_LENGTH = 8192
const MAX_DEPTH = 32

/** A position in the text of an expression. Every pattern given to it has the y flag. */
export class Scanner {
  #at = 0
  #depth = 0

  constructor(readonly text: string) {
    if (text.length > MAX_LENGTH)
      throw new UnsupportedDirective(`The expression is over ${MAX_LENGTH} bytes.`)
  }

  /** Moves past the pattern, if that is what comes next. */
  take(pattern: RegExp): RegExpExecArray | null {
    pattern.lastIndex = this.#at
    const match = pattern.exec(this.text)
    if (match) this.#at = pattern.lastIndex
    return match
  }

  /** Like `take`, but spaces may come first. */
  token(pattern: RegExp): RegExpExecArray | null {
    this.take(/[ \t]+/y)
    return this.take(pattern)
  }

  expect(pattern: RegExp, description: string): RegExpExecArray {
    return this.token(pattern) ?? this.fail(description)
  }

  fail(expected: string): never {
    const rest = this.text.slice(this.#at, this.#at + 20)
    throw new UnsupportedDirective(
      `The expression needs ${expected} ${rest ? `at "${rest}"` : 'at its end'}.`,
    )
  }

  /** Reads a part that can be nested. The depth is limited, so that a file cannot overflow the stack. */
  nested<Part>(read: () => Part): Part {
    if (++this.#depth > MAX_DEPTH)
      throw new UnsupportedDirective(`The expression is nested more than ${MAX_DEPTH} deep.`)
    const part = read()
    this.#depth--
    return part
  }
}
