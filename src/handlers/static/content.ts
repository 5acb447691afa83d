import { createHash } from 'node:crypto'
import { closeSync, createReadStream, fstatSync, openSync, type Stats } from 'node:fs'
import type { Readable } from 'node:stream'
import { FileCache } from '../../disk/file-cache.js'
import { READ_FLAGS, readUpTo } from '../../disk/read.js'
import { FileReplaced } from '../../disk/replaced.js'
import { errorCode, Failure } from '../../failure.js'
import { keepAsText } from '../../http/body/as-text.js'
import { contentTypeOf, mediaTypeOf, takesCharset } from '../../http/media-type.js'
import type { Validators } from './conditions.js'

const MAX_CACHED_FILE_BYTES = 256 * 1024
const MAX_CACHE_BYTES = 32 * 1024 * 1024
const BOOKKEEPING_BYTES = 1024
/** How much of a large text is read to tell its encoding. */
const SAMPLED_BYTES = 64 * 1024
const STREAM_CHUNK_BYTES = 256 * 1024

export interface DiskFile {
  path: string
  name: string
  stats: Stats
}

export interface Content extends Validators {
  size: number
  contentType: string
  /** Present for a small file. */
  bytes?: Buffer
  /** The bytes of memory that this entry uses in the cache. */
  memory: number
}

const cache = new FileCache<Content>(MAX_CACHE_BYTES, ({ memory }) => memory + BOOKKEEPING_BYTES)

export function contentOf(file: DiskFile): Content {
  const { path, stats } = file
  return cache.get(path, stats, () => {
    const lastModified = stats.mtime.toUTCString()
    const type = mediaTypeOf(file.name)
    if (stats.size > MAX_CACHED_FILE_BYTES) {
      const etag = `"${stats.size.toString(36)}-${Math.round(stats.mtimeMs * 1000).toString(36)}"`
      const contentType = takesCharset(type) ? contentTypeOf(type, read(file, SAMPLED_BYTES), false) : type
      return { size: stats.size, contentType, etag, lastModified, memory: 0 }
    }
    const bytes = read(file, stats.size)
    // A hash tells apart two saves that share a size and a clock tick.
    const etag = `"${createHash('sha1').update(bytes).digest('base64url').slice(0, 20)}"`
    const memory = bytes.length + keepAsText(bytes)
    return { size: bytes.length, contentType: contentTypeOf(type, bytes), bytes, etag, lastModified, memory }
  })
}

function read(file: DiskFile, maxBytes: number): Buffer {
  const fd = openSame(file)
  try {
    return readUpTo(fd, maxBytes)
  } finally {
    closeSync(fd)
  }
}

export function streamOf(file: DiskFile, start: number, end: number): Readable {
  const stream = createReadStream('', { fd: openSame(file), start, end, highWaterMark: STREAM_CHUNK_BYTES })
  return stream.on('error', () => {})
}

/** Opens the file and verifies that it is the one that was looked up, because a symlink may have replaced it since. */
function openSame({ path, name, stats }: DiskFile): number {
  let fd: number
  try {
    fd = openSync(path, READ_FLAGS)
  } catch (error) {
    if (errorCode(error) === 'ENOENT') throw new FileReplaced(name)
    if (errorCode(error) !== 'EACCES') throw error
    throw new Failure('unreadable', `Rouse may not read ${name}.`, {
      fix: 'Check its owner and permissions.',
    })
  }
  const opened = fstatSync(fd)
  if (opened.ino === stats.ino && opened.dev === stats.dev && opened.size >= stats.size) return fd
  closeSync(fd)
  throw new FileReplaced(name)
}
