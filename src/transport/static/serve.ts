import type { Snapshot } from '../../disk/snapshot.js'
import { encodingQuality } from '../../http/headers.js'
import type { Reply } from '../../http/reply.js'
import type { SiteRequest } from '../../http/request.js'
import { conditionalStatus, wantedRange } from './conditions.js'
import { type Content, contentOf, type DiskFile, streamOf } from './content.js'
import { mediaTypeOf } from './media-type.js'
import { compressedSiblings, type Sibling } from './precompressed.js'

/** With `revalidate`, browsers ask each time, so that an edit shows at the next reload. */
export function serveStatic(
  request: SiteRequest,
  file: DiskFile,
  disk: Snapshot,
  revalidate: boolean,
): Reply {
  const siblings = compressedSiblings(file, disk)
  const sibling = siblings.length > 0 ? preferred(siblings, request.header('accept-encoding')) : undefined
  const content = contentOf(sibling ?? file)
  const headers = ['ETag', content.etag, 'Last-Modified', content.lastModified]
  if (revalidate) headers.push('Cache-Control', 'no-cache')
  if (siblings.length > 0) headers.push('Vary', 'Accept-Encoding')

  const status = conditionalStatus(request, content)
  if (status) return { status, headers, body: null }
  const range = wantedRange(request, content.size, content)
  if (range === 'unsatisfiable')
    return { status: 416, headers: ['Content-Range', `bytes */${content.size}`], body: null }

  headers.push('Content-Type', mediaTypeOf(file.name), 'Accept-Ranges', 'bytes')
  if (sibling) headers.push('Content-Encoding', sibling.coding)
  const { start, end } = range ?? { start: 0, end: content.size - 1 }
  if (range) headers.push('Content-Range', `bytes ${start}-${end}/${content.size}`)
  const body = request.method === 'HEAD' ? null : bodyOf(sibling ?? file, content, start, end)
  return { status: range ? 206 : 200, headers, body, length: end - start + 1 }
}

/** A whole file as the body of an error, to which conditions and ranges do not apply. */
export function servePage(status: number, file: DiskFile): Reply {
  const content = contentOf(file)
  const body = bodyOf(file, content, 0, content.size - 1)
  return { status, headers: ['Content-Type', mediaTypeOf(file.name)], body, length: content.size }
}

function bodyOf(file: DiskFile, { bytes, size }: Content, start: number, end: number): Reply['body'] {
  if (!bytes) return streamOf(file, start, end)
  return end - start + 1 === size ? bytes : bytes.subarray(start, end + 1)
}

function preferred(siblings: Sibling[], accepted: string | undefined): Sibling | undefined {
  const quality = ({ coding }: Sibling): number => encodingQuality(accepted, coding)
  return siblings.filter(quality).sort((a, b) => quality(b) - quality(a))[0]
}
