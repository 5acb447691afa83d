import type { Stats } from 'node:fs'
import type { Site } from '../context.js'
import { FileCache } from '../disk/file-cache.js'
import { mayFollowLink } from '../disk/ownership.js'
import { readStart } from '../disk/read.js'
import type { Snapshot } from '../disk/snapshot.js'
import { errorCode } from '../failure.js'
import { type Files, HTACCESS, pathIn } from '../routing/files.js'
import type { Entry } from '../routing/target.js'
import { broken, compile, type Htaccess, warningsOf } from './compile.js'
import { decode } from './syntax/parse.js'

const MAX_FILE_BYTES = 1024 * 1024
const MAX_CACHED_BYTES = 16 * MAX_FILE_BYTES
const MIN_WEIGHT = 1024
const MAX_LOGGED_WARNINGS = 20

export interface Loaded extends Htaccess {
  source: string | undefined
  owner: number
}

const caches = new WeakMap<Files, FileCache<Loaded>>()

/** The .htaccess of a folder as it is now. Its warnings are logged once for each edit. */
export function htaccessIn(
  { files, events, config }: Site,
  disk: Snapshot,
  folder: Entry,
): Loaded | undefined {
  const stats = files.hasHtaccess(disk, folder) ? statsOf(disk, folder) : undefined
  if (!stats) return undefined
  const cache =
    caches.get(files) ?? new FileCache(MAX_CACHED_BYTES, ({ source }) => MIN_WEIGHT + (source?.length ?? 0))
  caches.set(files, cache)
  return cache.get(folder.path, stats, (previous) => {
    const loaded = load(folder, stats)
    const isKnown = previous?.source === loaded.source && previous?.warnings[0] === loaded.warnings[0]
    if (previous && isKnown) return { ...previous, owner: loaded.owner }
    const warnings = warningsOf(loaded, config)
    const messages = warnings.slice(0, MAX_LOGGED_WARNINGS)
    if (warnings.length > MAX_LOGGED_WARNINGS) messages.push('`rouse check` lists the rest.')
    for (const message of messages) events.emit('notice', { level: 'warn', message })
    return loaded
  })
}

/** A link that leads nowhere counts as no file. */
export function statsOf(disk: Snapshot, folder: Entry): Stats | undefined {
  return disk.stat(pathIn(folder, HTACCESS))
}

export function load(folder: Entry, stats: Stats): Loaded {
  const path = pathIn(folder, HTACCESS)
  const name = folder.name ? `${folder.name}/${HTACCESS}` : HTACCESS
  const unread = (cause: string): Loaded => ({
    ...broken(`${name} ${cause}.`, 403),
    source: undefined,
    owner: stats.uid,
  })
  if (!stats.isFile()) return unread('is not a file')
  if (!mayFollowLink(path)) return unread("is a link to another user's file")
  if (stats.size > MAX_FILE_BYTES) return unread('is over 1 MiB')
  try {
    const source = decode(readStart(path, MAX_FILE_BYTES))
    return { ...compile(source, name, folder.path), source, owner: stats.uid }
  } catch (error) {
    if (errorCode(error) === 'EACCES') return unread('may not be read')
    throw error
  }
}
