import { basename } from 'node:path'
import { decodeText, encodingOf, readStart } from './read.js'

/** Enough bytes for the `#!` line and any blank lines before it. */
export const SHEBANG_BYTES = 1024

export interface Shebang {
  /** The program, and the one argument that the kernel would give it. */
  argv: string[]
  /** The program that runs the script, such as `node` in `#!/usr/bin/env node`. */
  interpreter: string
  /** The reason why the kernel would not understand the line, if there is one. */
  flaw?: 'CRLF line endings' | 'a byte-order mark' | 'UTF-16 encoding' | 'space before #!'
}

export function readShebang(path: string): Shebang | undefined {
  try {
    return parseShebang(readStart(path, SHEBANG_BYTES))
  } catch {
    // Starting it will fail too, with a better message.
    return undefined
  }
}

export function parseShebang(bytes: Buffer): Shebang | undefined {
  const text = decodeText(bytes)
  const [, program, argument = ''] =
    /^#![ \t]*(\S+)[ \t]*(.*?)[ \t]*$/.exec(text.trimStart().split('\n')[0] ?? '') ?? []
  if (!program) return undefined
  const named = basename(program) === 'env' && argument.split(/\s+/).find((word) => !/^-|=/.test(word))
  return {
    argv: argument ? [program, argument] : [program],
    interpreter: named || program,
    flaw: text.startsWith('#!') ? flawOf(bytes) : 'space before #!',
  }
}

function flawOf(bytes: Buffer): Shebang['flaw'] {
  if (encodingOf(bytes) !== 'utf-8') return 'UTF-16 encoding'
  if (bytes[0] === 0xef) return 'a byte-order mark'
  return /^[^\n]*\r/.test(bytes.toString('latin1')) ? 'CRLF line endings' : undefined
}
