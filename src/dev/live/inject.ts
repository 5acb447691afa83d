import { Transform } from 'node:stream'
import { encodingOf } from '../../disk/read.js'
import type { Reply } from '../../http/reply.js'
import { editable, through } from '../../http/transform.js'

/**
 * Adds ASCII markup to a page. It goes before `</body>` in a buffered page, and at the very end of a streamed one,
 * which browsers accept. A UTF-16 page is not changed, because the markup would be garbled.
 */
export function withMarkup(page: Reply, markup: string): Reply {
  const reply = editable(page)
  if (!reply) return page
  const { body } = reply
  if (body instanceof Buffer) {
    if (encodingOf(body) !== 'utf-8') return page
    const text = body.toString('latin1')
    const at = /<\/body\s*>(?:\s|<\/html\s*>)*$/i.exec(text)?.index ?? text.length
    return { ...reply, body: Buffer.from(text.slice(0, at) + markup + text.slice(at), 'latin1') }
  }
  let isUtf16: boolean | undefined
  return through(
    reply,
    () =>
      new Transform({
        transform: (chunk, _, done) => {
          isUtf16 ??= encodingOf(chunk) !== 'utf-8'
          done(null, chunk)
        },
        flush: (done) => done(null, isUtf16 ? undefined : markup),
      }),
  )
}
