import type { RequestContext } from '../../context.js'
import type { Snapshot } from '../../disk/snapshot.js'
import { encodingQuality } from '../../http/headers.js'
import type { Reply } from '../../http/reply.js'
import type { SiteRequest } from '../../http/request.js'
import { perTarget } from '../../routing/per-target.js'
import type { FileTarget } from '../../routing/target.js'
import type { Handler } from '../handler.js'
import { conditionalStatus, type Validators, wantedRange } from './conditions.js'
import { type Content, contentOf, type DiskFile, streamOf } from './content.js'
import { compressedSiblings, type Sibling } from './precompressed.js'

/** Node reuses its Date header until a timer fires, so on a busy server that can be older than a new file. */
const DATE_LAG_MS = 10_000

const NEEDS_COMPILING = /\.(?:ts|tsx|jsx)$/i

const siblingsOf = perTarget(({ file }, disk: Snapshot) => compressedSiblings(file, disk))

export const staticHandler: Handler = {
  kind: 'static',
  takes: ({ kind }) => kind === 'static',
  serve(context, target) {
    const { site, disk } = context
    const siblings = siblingsOf(target, disk)
    const checks = siblings.map((sibling) => site.mayShow(context, { ...target.file, ...sibling }))
    if (checks.every((check) => check === true)) return serveTarget(context, target, siblings)
    return Promise.all(checks).then((isOpen) =>
      serveTarget(
        context,
        target,
        siblings.filter((_, i) => isOpen[i]),
      ),
    )
  },
}

function serveTarget(
  context: RequestContext,
  target: FileTarget,
  siblings: Sibling[],
): Reply | Promise<Reply> {
  const { file, via } = target
  const { production } = context.site.config
  const serveUnchanged = (): Reply => serveAmong(context.request, file, siblings, !production)
  if (!production && NEEDS_COMPILING.test(file.name))
    return import('./browser-module.js').then(({ serveModule }) =>
      serveModule(context, target, serveUnchanged),
    )
  const reply = serveUnchanged()
  reply.source = file
  // The same URL gives 404 to a request that does not accept HTML.
  if (via === 'spa') reply.headers.push('Vary', 'Accept')
  return reply
}

/** With `revalidate`, browsers check their cached copy on every request, so an edit shows at the next reload. */
export function serveStatic(
  request: SiteRequest,
  file: DiskFile,
  disk: Snapshot,
  revalidate: boolean,
): Reply {
  return serveAmong(request, file, compressedSiblings(file, disk), revalidate)
}

function serveAmong(request: SiteRequest, file: DiskFile, siblings: Sibling[], revalidate: boolean): Reply {
  const sibling = siblings.length > 0 ? preferred(siblings, request.header('accept-encoding')) : undefined
  const content = contentOf(sibling ?? file)
  const { mtimeMs } = (sibling ?? file).stats
  const now = Date.now()
  const date = mtimeMs > now - DATE_LAG_MS ? new Date(now).toUTCString() : undefined
  // Last-Modified may not be later than Date (RFC 9110, section 8.8.2.1).
  const validators: Validators = date && mtimeMs > now ? { etag: content.etag, lastModified: date } : content
  const headers = ['ETag', validators.etag, 'Last-Modified', validators.lastModified]
  if (date) headers.push('Date', date)
  if (revalidate) headers.push('Cache-Control', 'no-cache')
  if (siblings.length > 0) headers.push('Vary', 'Accept-Encoding')

  const status = conditionalStatus(request, validators)
  if (status) return { status, headers, body: null }
  const range = wantedRange(request, content.size, validators)
  if (range === 'unsatisfiable')
    return { status: 416, headers: ['Content-Range', `bytes */${content.size}`], body: null }

  const { contentType } = sibling ? contentOf(file) : content
  headers.push('Content-Type', contentType, 'Accept-Ranges', 'bytes')
  if (sibling) headers.push('Content-Encoding', sibling.coding)
  const { start, end } = range ?? { start: 0, end: content.size - 1 }
  if (range) headers.push('Content-Range', `bytes ${start}-${end}/${content.size}`)
  const body = request.method === 'HEAD' ? null : bodyOf(sibling ?? file, content, start, end)
  return { status: range ? 206 : 200, headers, body, length: end - start + 1 }
}

/** Serves a file as an error page. Conditional and range headers are ignored. */
export function servePage(status: number, file: DiskFile): Reply {
  const content = contentOf(file)
  const body = bodyOf(file, content, 0, content.size - 1)
  return { status, headers: ['Content-Type', content.contentType], body, length: content.size, source: file }
}

function bodyOf(file: DiskFile, { bytes, size }: Content, start: number, end: number): Reply['body'] {
  if (!bytes) return streamOf(file, start, end)
  return end - start + 1 === size ? bytes : bytes.subarray(start, end + 1)
}

function preferred(siblings: Sibling[], accepted: string | undefined): Sibling | undefined {
  const quality = ({ coding }: Sibling): number => encodingQuality(accepted, coding)
  return siblings.filter(quality).sort((a, b) => quality(b) - quality(a))[0]
}
