import { basename } from 'node:path'
import { decodeText, encodingOf, readStart } from '../disk/read.js'

const MAX_LINE_BYTES = 512

export interface Shebang {
  /** The program, and the one argument that the kernel would give it. */
  argv: string[]
  /** What really reads the script: `node` in `#!/usr/bin/env node`. */
  interpreter: string
  /** Something that keeps the kernel from reading the line. */
  flaw?: 'CRLF line endings' | 'a byte-order mark' | 'UTF-16 encoding'
}

export function readShebang(path: string): Shebang | undefined {
  let bytes: Buffer
  try {
    bytes = readStart(path, MAX_LINE_BYTES)
  } catch {
    // Starting it will fail too, with a better message.
    return undefined
  }
  const [, program, argument = ''] =
    /^#![ \t]*(\S+)[ \t]*(.*?)[ \t]*$/.exec(decodeText(bytes).split('\n')[0] ?? '') ?? []
  if (!program) return undefined
  const named = basename(program) === 'env' && argument.split(/\s+/).find((word) => !/^-|=/.test(word))
  return {
    argv: argument ? [program, argument] : [program],
    interpreter: named || program,
    flaw: flawOf(bytes),
  }
}

function flawOf(bytes: Buffer): Shebang['flaw'] {
  if (encodingOf(bytes) !== 'utf-8') return 'UTF-16 encoding'
  if (bytes[0] === 0xef) return 'a byte-order mark'
  return /^[^\n]*\r/.test(bytes.toString('latin1')) ? 'CRLF line endings' : undefined
}
