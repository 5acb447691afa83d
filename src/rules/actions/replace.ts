import { Transform } from 'node:stream'
import type { Settings } from '../../config/rule-settings.js'
import { withoutHeaders } from '../../http/headers.js'
import { discard, type Reply } from '../../http/reply.js'
import { buffered, editable, isTextual, mediaTypeOfReply, through } from '../../http/transform.js'
import { toBytes } from '../../transport/cgi/variables.js'
import { mediaTypeOf } from '../../transport/static/media-type.js'
import { type Substitute, substitution } from '../substitution.js'
import { type Action, STAGE, type Visit } from '../visit.js'

const MAX_BUFFERED_BYTES = 8 * 1024 * 1024
const MAX_LINE_BYTES = 1024 * 1024

type Replacement = Settings<'replace'>[number]

export function replace(list: Settings<'replace'>): Action {
  return (visit) => {
    const { request, captures } = visit
    // A part of a text cannot be edited. Media keep their ranges, which players need.
    if (!/^(?:audio|video)\/|^application\/(?:pdf|zip)/.test(mediaTypeOf(request.url.path))) {
      request.headers = withoutHeaders(request.headers, 'range')
    }
    return visit.addFilter(list, STAGE.text, async (original) => {
      let reply = isTextual(mediaTypeOfReply(original)) && editable(original)
      if (!reply) return original
      visit.captures = captures
      for (const replacement of list) reply = await replaceIn(reply, replacement, visit)
      return reply
    })
  }
}

async function replaceIn(original: Reply, replacement: Replacement, visit: Visit): Promise<Reply> {
  const type = mediaTypeOfReply(original)
  const substitute = substitution(replacement, visit, type)
  const streams = replacement.stream || type.startsWith('text/event-stream')
  visit.request.onGone(() => discard(original))
  const reply = streams ? original : await buffered(original, MAX_BUFFERED_BYTES)
  if (reply.body instanceof Buffer) {
    return { ...reply, body: Buffer.from(substitute(reply.body.toString('latin1')), 'latin1') }
  }
  return through(reply, () => replacing(replacement, substitute))
}

/** Holds back only what may yet become a match: the start of the text, or for a regex, an unfinished line. */
export function replacing({ find }: Pick<Replacement, 'find'>, substitute: Substitute): Transform {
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
