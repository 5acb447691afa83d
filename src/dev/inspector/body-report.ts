import { createInflate } from 'node:zlib'
import type { BodyReport } from '../../control/reports.js'
import { CODINGS } from '../../http/codings.js'
import { getHeader, type HeaderList } from '../../http/headers.js'
import type { BodyStart } from './body-start.js'
import { MAX_SHOWN_BYTES } from './recording.js'

const SHOWN_BINARY_BYTES = 256

/** The start of a body as a person reads it: decompressed, and in hex unless it is text. */
export async function reportBody(
  body: BodyStart | undefined,
  headers: HeaderList,
  mask: (text: string) => string,
): Promise<BodyReport | undefined> {
  if (!body?.size) return undefined
  const plain = await decompressed(body.bytes, getHeader(headers, 'content-encoding')?.toLowerCase())
  const bytes = plain.subarray(0, MAX_SHOWN_BYTES)
  // A form that holds a file has fields that are worth reading too.
  const isBinary = !getHeader(headers, 'content-type')?.startsWith('multipart/') && looksBinary(bytes)
  const shown = isBinary ? bytes.subarray(0, SHOWN_BINARY_BYTES) : bytes
  const text = isBinary ? shown.toString('hex').replace(/../g, '$& ').trim() : mask(shown.toString())
  return { size: body.size, text, isBinary, isCut: body.isCut || shown.length < plain.length }
}

function looksBinary(bytes: Buffer): boolean {
  return bytes.subarray(0, 1024).some((byte) => byte < 9 || (byte > 13 && byte < 27))
}

/** Decompresses the start of a body, and stops soon after the part that is shown. */
function decompressed(bytes: Buffer, coding = ''): Promise<Buffer> | Buffer {
  const stream = coding === 'deflate' ? createInflate() : CODINGS.get(coding)?.decompressor()
  if (!stream) return bytes
  return new Promise((resolve) => {
    const chunks: Buffer[] = []
    let size = 0
    stream
      .on('data', (chunk: Buffer) => {
        chunks.push(chunk)
        size += chunk.length
        if (size > MAX_SHOWN_BYTES) stream.destroy()
      })
      .on('error', () => {})
      .on('close', () => resolve(size > 0 ? Buffer.concat(chunks) : bytes))
      .write(bytes, () => stream.destroyed || stream.end())
  })
}
