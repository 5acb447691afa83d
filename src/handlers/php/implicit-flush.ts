import type { Stats } from 'node:fs'
import { dirname, resolve } from 'node:path'
import type { Config } from '../../config/schema/schema.js'
import { FileCache } from '../../disk/file-cache.js'
import { readStart } from '../../disk/read.js'
import { statNow } from '../../disk/snapshot.js'
import { errorCode } from '../../failure.js'
import type { Variables } from '../../process/environment.js'
import type { Entry } from '../../routing/target.js'
import { includesIn } from './includes.js'

const MAX_READ_BYTES = 256 * 1024
/** The cache's limit, counting each file and each of its includes. */
const MAX_REMEMBERED = 20_000
/** How many includes are followed for one request, the nearest to the page first. */
const MAX_INCLUDES = 64
const COMMENT_LINE = /^[ \t]*(?:\/\/|#|\/?\*(?!.*\*\/)).*/gm
const STARTS_WITH_CALLBACK = /\bob_start\s*\(\s*(?![\s)]|null\b)/i
const CALLS_FLUSH = /(?<![\w>:$])flush\s*\(/i

interface Scan {
  needsNoBuffer: boolean
  /** The file empties the buffer itself, so it streams without help and can stay in the usual pool. */
  emptiesBuffer: boolean
  includes: string[][]
}

const scans = new FileCache<Scan>(MAX_REMEMBERED, ({ includes }) => 1 + includes.length)

/**
 * Adds `output_buffering=0` to `settings` for a page that could not stream otherwise. In development, pages have an
 * output buffer, which Rouse's own flush() empties. That does not help a page that uses ob_implicit_flush(), or that
 * flushes through a buffer with a callback. Both are found by reading the page and the files that it includes.
 */
export function withImplicitFlush(
  settings: Variables | undefined,
  page: Entry,
  { production, php }: Config,
): Variables | undefined {
  if (production || 'output_buffering' in php.ini || !needsNoBuffer(page)) return settings
  return { output_buffering: '0', ...settings }
}

function needsNoBuffer(page: Entry): boolean {
  const own = scanOf(page.path, page.stats)
  if (own.emptiesBuffer || own.needsNoBuffer) return own.needsNoBuffer
  const seen = new Set([page.path])
  const queue = [...own.includes]
  for (let at = 0; at < Math.min(queue.length, MAX_INCLUDES); at++) {
    const paths = (queue[at] as string[]).map((path) => resolve(dirname(page.path), path))
    const scan = scanOfFirst(paths, seen)
    if (scan?.needsNoBuffer) return true
    if (scan) queue.push(...scan.includes)
  }
  return false
}

/** Scans the first of `paths` that is a file, unless it has been `seen`. */
function scanOfFirst(paths: string[], seen: Set<string>): Scan | undefined {
  for (const path of paths) {
    if (seen.has(path)) return undefined
    try {
      const stats = statNow(path)
      if (!stats?.isFile()) continue
      seen.add(path)
      return scanOf(path, stats)
    } catch {
      // These paths are guesses. If the page does need one that cannot be read, PHP says so.
    }
  }
  return undefined
}

function scanOf(path: string, stats: Stats): Scan {
  return scans.get(path, stats, () => {
    const source = sourceOf(path, Math.min(stats.size, MAX_READ_BYTES)).replace(COMMENT_LINE, '')
    const calls = (name: string): number =>
      source.match(new RegExp(`\\bob_${name}\\s*\\(`, 'gi'))?.length ?? 0
    const emptiesBuffer = calls('get_level') > 0
    const flushesThroughCallback = STARTS_WITH_CALLBACK.test(source) && CALLS_FLUSH.test(source)
    const flushesImplicitly =
      calls('implicit_flush') > 0 && calls('(?:flush|end_flush|end_clean)') <= calls('start')
    return {
      needsNoBuffer: !emptiesBuffer && (flushesThroughCallback || flushesImplicitly),
      emptiesBuffer,
      includes: includesIn(source, path).slice(0, MAX_INCLUDES),
    }
  })
}

function sourceOf(path: string, size: number): string {
  try {
    return readStart(path, size).toString()
  } catch (error) {
    // If the page cannot be read, PHP reports that.
    if (errorCode(error) === 'EACCES') return ''
    throw error
  }
}
