import { posix } from 'node:path'
import type { Snapshot } from '../disk/snapshot.js'
import type { Files } from './files.js'
import { resolve } from './resolve.js'
import type { Entry, Target } from './target.js'

export interface OwnUrl {
  /** The URL's path, not percent-encoded. */
  path: string
  /** Set if a shorter URL is ambiguous, with the files that compete for it. */
  tie?: { path: string; files: Entry[] }
}

/** The shortest URL of a file in the root. With `markdown`, a `.md` file gets the URL of its rendered page. */
export function ownUrl(files: Files, disk: Snapshot, file: Entry, markdown = false): OwnUrl {
  const full = `/${files.projects.namesFor(disk, file.root, file.name).at(-1)}`
  const { dir, name, ext } = posix.parse(full)
  const folderPath = posix.join(dir, '/')
  if (file.kind === 'backend') return { path: folderPath }
  const isScript = file.kind === 'executable' || file.kind === 'not-executable'
  const shorter =
    name === 'index' ? folderPath : (isScript || (markdown && ext === '.md')) && posix.join(dir, name)
  if (!shorter) return { path: full }
  const target = targetOf(files, disk, shorter, markdown)
  if (target.type === 'tie' && isScript) return { path: full, tie: { path: shorter, files: target.files } }
  return { path: target.type === 'file' && target.file.path === file.path ? shorter : full }
}

function targetOf(files: Files, disk: Snapshot, path: string, markdown: boolean): Target {
  const segments = path.split('/').filter(Boolean)
  const fallbacks = () => ({ markdown, module: false, spa: false, browse: false })
  return resolve(files, disk, {
    hostname: 'localhost',
    segments,
    trailingSlash: path.endsWith('/'),
    fallbacks,
  }).target
}
