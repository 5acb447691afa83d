import { createHash } from 'node:crypto'
import { basename } from 'node:path'
import type { RequestContext } from '../../context.js'
import { FileCache } from '../../disk/file-cache.js'
import { readStart } from '../../disk/read.js'
import { asksForScript } from '../../http/destination.js'
import { type Reply, textReply } from '../../http/reply.js'
import { readSource, SourceError } from '../../markup/source.js'
import type { Entry, FileTarget } from '../../routing/target.js'
import { CompileError, compileTypeScript } from '../../text/typescript.js'
import { jsxSettingsFor } from './jsx-settings.js'

const MAX_CACHED_CHARACTERS = 32 * 1024 * 1024
const BOOKKEEPING_CHARACTERS = 512
/** An MPEG transport stream is made of packets that each begin with this byte. */
const SYNC_BYTE = 0x47
const PACKET_BYTES = 188

const modules = new FileCache<{ code: string; etag: string }>(
  MAX_CACHED_CHARACTERS,
  ({ code }) => code.length + BOOKKEEPING_CHARACTERS,
)

/**
 * Serves a `.ts`, `.tsx` or `.jsx` file. A browser that loads it as a script gets JavaScript, and other clients get
 * the source.
 */
export function serveModule(context: RequestContext, target: FileTarget, serveUnchanged: () => Reply): Reply {
  const reply =
    asksForScript(context.request) && !isVideo(target.file) ? compiled(context, target) : serveUnchanged()
  reply.headers.push('Vary', 'Sec-Fetch-Dest, Accept')
  return reply
}

function compiled(context: RequestContext, target: FileTarget): Reply {
  const { file } = target
  const jsx = /x$/i.test(file.name) ? jsxSettingsFor(context, target) : undefined
  const { code, etag } = modules.get(`${file.path}\0${JSON.stringify(jsx)}`, file.stats, () => {
    try {
      // The browser looks for the map's source beside the module.
      const code = compileTypeScript(readSource(file), basename(file.name), { sourceMap: true, jsx })
      return { code, etag: `"${createHash('sha1').update(code).digest('base64url').slice(0, 20)}"` }
    } catch (error) {
      throw error instanceof CompileError ? new SourceError(file.name, error.line, error.reason) : error
    }
  })
  const isCurrent = context.request.header('if-none-match')?.includes(etag)
  const reply = isCurrent ? { status: 304, headers: [], body: null } : textReply(200, code, 'text/javascript')
  return { ...reply, headers: [...reply.headers, 'ETag', etag, 'Cache-Control', 'no-cache'] }
}

function isVideo({ path, stats }: Entry): boolean {
  if (stats.size < PACKET_BYTES) return false
  const start = readStart(path, 3 * PACKET_BYTES)
  return start.every((byte, at) => at % PACKET_BYTES !== 0 || byte === SYNC_BYTE)
}
