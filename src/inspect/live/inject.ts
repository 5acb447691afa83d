import { Transform } from 'node:stream'
import type { Reply } from '../../http/reply.js'
import { editable, through } from '../../http/transform.js'

/** Adds markup to a page: before `</body>` if the page is at hand, else at its end, where browsers take it too. */
export function withMarkup(page: Reply, markup: string): Reply {
  const reply = editable(page)
  if (!reply) return page
  const { body } = reply
  if (body instanceof Buffer) {
    const text = body.toString('latin1')
    const at = /<\/body\s*>(?:\s|<\/html\s*>)*$/i.exec(text)?.index ?? text.length
    return { ...reply, body: Buffer.from(text.slice(0, at) + markup + text.slice(at), 'latin1') }
  }
  return through(
    reply,
    () =>
      new Transform({
        transform: (chunk, _, done) => done(null, chunk),
        flush: (done) => done(null, markup),
      }),
  )
}
