import { Transform, type TransformCallback } from 'node:stream'
import { toBytes } from '../../text/bytes.js'
import type { Substitute } from './substitution.js'

const MAX_LINE_BYTES = 1024 * 1024
const LINE = /[^\n]+/g

/** Buffers only what could still become a match: a prefix of the text to find or, for a regex, an unfinished line. */
export function replacing(find: string | undefined, substitute: Substitute): Transform {
  const settledLength = find === undefined ? wholeLines : beforeOpenMatch(toBytes(find))
  const convert = (bytes: string, done: TransformCallback): void => {
    const pass = (pieces: string[]): void => {
      let line = 0
      const edited =
        find === undefined ? bytes.replace(LINE, () => pieces[line++] as string) : pieces.join('')
      done(null, Buffer.from(edited, 'latin1'))
    }
    const pieces = substitute.inBody(find === undefined ? (bytes.match(LINE) ?? []) : [bytes])
    if (pieces instanceof Promise) pieces.then(pass).catch(done)
    else pass(pieces)
  }
  let held = ''
  return new Transform({
    transform(chunk: Buffer, _, done) {
      const bytes = held + chunk.toString('latin1')
      const cut = settledLength(bytes)
      held = bytes.slice(cut)
      if (cut > 0) convert(bytes.slice(0, cut), done)
      else done()
    },
    flush: (done) => convert(held, done),
  })
}

function wholeLines(bytes: string): number {
  const cut = bytes.lastIndexOf('\n') + 1
  return bytes.length - cut > MAX_LINE_BYTES ? bytes.length : cut
}

function beforeOpenMatch(find: string): (bytes: string) => number {
  return (bytes) => {
    let afterMatches = 0
    for (let at = bytes.indexOf(find); at !== -1; at = bytes.indexOf(find, afterMatches))
      afterMatches = at + find.length
    let cut = Math.max(afterMatches, bytes.length - find.length + 1)
    while (!find.startsWith(bytes.slice(cut))) cut++
    return cut
  }
}
