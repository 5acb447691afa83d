import { finished, pipeline, Readable, type Transform } from 'node:stream'
import { createInflate } from 'node:zlib'
import { CODINGS } from './codings.js'
import { forEachHeader, getHeader, type HeaderList, withoutHeaders } from './headers.js'
import { type Reply, statusHasBody } from './reply.js'

const TEXTUAL = /^text\/|[/+](?:json|xml|javascript|x-ndjson)\b/i

/** Each holds a hash of the bytes as sent, so both compressing and editing a body make it wrong (RFC 9530). */
export const DIGESTS = ['content-digest', 'repr-digest', 'digest', 'content-md5']

/** The items of a header that is a list, from all of its lines, in lower case. */
export function listedIn(headers: HeaderList, wanted: string): string[] {
  const items: string[] = []
  forEachHeader(headers, (name, value) => {
    if (name.toLowerCase() === wanted) items.push(...value.toLowerCase().split(','))
  })
  return items.map((item) => item.trim()).filter(Boolean)
}

export function mediaTypeOfReply({ headers }: Reply): string {
  return getHeader(headers, 'content-type') ?? ''
}

export function isTextual(type: string): boolean {
  return TEXTUAL.test(type)
}

/** Whether a reply describes a complete body and not a range, so that a filter may change it. */
export function isWhole({ status }: Reply): boolean {
  return statusHasBody(status) && status !== 206
}

/** Sends the body through a transform. An error or an early end on either side reaches the other. */
export function through(reply: Reply, transform: () => Transform): Reply {
  const { body } = reply
  const source =
    body instanceof Buffer ? Readable.from([body], { objectMode: false }) : (body as Readable | null)
  return { ...reply, body: source && pipeline(source, transform(), () => {}), length: undefined }
}

/** Prepares a reply for editing: decompresses it, and removes the validators and digests of the old bytes. */
export function editable(reply: Reply): Reply | undefined {
  const coding = listedIn(reply.headers, 'content-encoding').join() || 'identity'
  const decompressor = coding === 'deflate' ? createInflate : CODINGS.get(coding)?.decompressor
  if (!isWhole(reply) || (coding !== 'identity' && !decompressor)) return undefined
  const headers = withoutHeaders(
    reply.headers,
    'content-encoding',
    'etag',
    'last-modified',
    'accept-ranges',
    ...DIGESTS,
  )
  return { ...(decompressor ? through(reply, decompressor) : reply), headers, length: undefined }
}

/** Reads a streamed body into a buffer if it ends within `maxBytes`. A longer one stays a stream, and loses nothing. */
export function buffered(reply: Reply, maxBytes: number): Promise<Reply> {
  const { body } = reply
  if (!(body instanceof Readable)) return Promise.resolve(reply)
  return new Promise((resolve, reject) => {
    const chunks: Buffer[] = []
    let length = 0
    const stopWatching = finished(body, { writable: false }, (error) => {
      if (error) reject(error)
      else resolve({ ...reply, body: Buffer.concat(chunks) })
    })
    const gather = (chunk: Buffer): void => {
      chunks.push(chunk)
      length += chunk.length
      if (length <= maxBytes) return
      stopWatching()
      body.off('data', gather).pause().unshift(Buffer.concat(chunks))
      resolve(reply)
    }
    body.on('data', gather)
  })
}
