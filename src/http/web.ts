import { Readable } from 'node:stream'
import type { ReadableStream as NodeWebStream } from 'node:stream/web'
import type { Context } from 'hono'
import { endToEndHeaders, forEachHeader } from './headers.js'
import { discard, RESET_CONTENT, type Reply, statusHasBody } from './reply.js'
import { buffered } from './transform.js'

// Between Rouse's own types and the web's Request and Response, for Hono middleware.

/** Earlier middleware may have read the body, in which case Hono has kept it. */
export async function* bodyOf({ req }: Context): AsyncGenerator<Uint8Array> {
  if (req.raw.bodyUsed) yield new Uint8Array(await req.arrayBuffer())
  else if (req.raw.body) yield* (req.raw.body as NodeWebStream<Uint8Array>).values({ preventCancel: true })
}

export function toResponse(reply: Reply, isHead: boolean): Response {
  const { status, body } = reply
  const headers = new Headers()
  forEachHeader(reply.headers, (name, value) => headers.append(name, value))
  const length = status === RESET_CONTENT ? 0 : body instanceof Buffer ? body.length : reply.length
  if (length !== undefined && statusHasBody(status)) headers.set('Content-Length', String(length))
  if (isHead || !statusHasBody(status) || status === RESET_CONTENT) {
    discard(reply)
    return new Response(null, { status, headers })
  }
  return new Response(body instanceof Readable ? toWebStream(body) : body, { status, headers })
}

/** Reads only on demand. Readable.toWeb reads ahead by the thousand chunks, and can throw when cancelled. */
export function toWebStream(source: AsyncIterable<Buffer>): ReadableStream<Uint8Array> {
  const chunks = source[Symbol.asyncIterator]()
  return new ReadableStream(
    {
      async pull(controller) {
        const { done, value } = await chunks.next()
        if (done) controller.close()
        else controller.enqueue(value)
      },
      cancel: () => void (source instanceof Readable && source.destroy()),
    },
    { highWaterMark: 0 },
  )
}

/** Hono keeps Content-Length when a body is replaced, so the header is trusted only for the original body. */
export function fromResponse({ status, headers, body }: Response, isOriginalBody: boolean): Reply {
  const declared = isOriginalBody ? headers.get('content-length') : null
  return {
    status,
    headers: endToEndHeaders([...headers].flat()),
    body: body && Readable.fromWeb(body as NodeWebStream).on('error', () => {}),
    length: declared === null ? undefined : Number(declared),
  }
}

/**
 * Converts the response of a Hono route. Unless it has Transfer-Encoding, it is buffered so that it is sent with a
 * length.
 */
export async function replyOf(response: Response): Promise<Reply> {
  const reply = fromResponse(response, true)
  return response.headers.has('transfer-encoding') ? reply : buffered(reply, Number.POSITIVE_INFINITY)
}
