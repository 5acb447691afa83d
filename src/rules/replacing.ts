import { Transform } from 'node:stream'
import { toBytes } from '../transport/cgi/variables.js'
import type { Substitute } from './substitution.js'

const MAX_LINE_BYTES = 1024 * 1024

/** Holds back only what may yet become a match: the start of the text, or for a regex, an unfinished line. */
export function replacing(find: string | undefined, substitute: Substitute): Transform {
  const settledLength = find === undefined ? wholeLines : beforeOpenMatch(toBytes(find))
  const convert = (bytes: string): Buffer => {
    const edited = find === undefined ? bytes.replace(/[^\n]+/g, substitute) : substitute(bytes)
    return Buffer.from(edited, 'latin1')
  }
  let held = ''
  return new Transform({
    transform(chunk: Buffer, _, done) {
      const bytes = held + chunk.toString('latin1')
      const cut = settledLength(bytes)
      held = bytes.slice(cut)
      done(null, cut > 0 ? convert(bytes.slice(0, cut)) : undefined)
    },
    flush: (done) => done(null, convert(held)),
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
