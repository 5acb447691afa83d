import { basename } from 'node:path'
import { FileCache } from '../../disk/file-cache.js'
import { assertUnchanged } from '../../disk/replaced.js'
import { Failure } from '../../failure.js'
import type { ClientKey } from '../../limits/fair-share.js'
import type { FrontMatter } from '../../markup/data.js'
import { renderOnThread } from '../../markup/markdown-pool.js'
import type { MarkdownJob } from '../../markup/markdown-thread.js'
import { readSource, SourceError } from '../../markup/source.js'
import type { Entry } from '../../routing/target.js'

const MAX_CACHED_CHARACTERS = 16 * 1024 * 1024
const BOOKKEEPING_CHARACTERS = 512
const MAX_RENDER_MS = 3000
const REMEMBER_FAULT_MS = 60_000

export interface Document {
  markup: string
  title: string
  data: FrontMatter
}

interface Rendering {
  document: Promise<Document>
  /** Its approximate size in characters, once it has been rendered. */
  size: number
  /** After a failure, the time at which to try again even if the file is unchanged. */
  retryAt: number
}

const renderings = new FileCache<Rendering>(
  MAX_CACHED_CHARACTERS,
  ({ size }) => size + BOOKKEEPING_CHARACTERS,
)

/** Renders a Markdown file, and caches the result until the file changes. Concurrent requests share one rendering. */
export function documentOf(file: Entry, client: ClientKey): Promise<Document> {
  const { document, retryAt } = renderings.get(file.path, file.stats, () => startRendering(file, client))
  if (performance.now() < retryAt) return document
  renderings.forget(file.path)
  return documentOf(file, client)
}

function startRendering(file: Entry, client: ClientKey): Rendering {
  const rendering: Rendering = { document: render(file, client), size: 0, retryAt: Number.POSITIVE_INFINITY }
  rendering.document.then(
    ({ markup }) => {
      rendering.size = markup.length + file.stats.size
      renderings.reweigh(file.path)
    },
    (error) => {
      // An error in the text is cached, or every request would occupy a thread to find it again.
      const isOfText = error instanceof Failure && error.code === 'internal'
      rendering.retryAt = performance.now() + (isOfText ? REMEMBER_FAULT_MS : 0)
    },
  )
  return rendering
}

async function render(file: Entry, client: ClientKey): Promise<Document> {
  const rendered = await renderOnThread(() => jobFor(file), MAX_RENDER_MS, client)
  if (!rendered) {
    const reason = `It takes more than ${MAX_RENDER_MS / 1000} s to render`
    throw new SourceError(file.name, undefined, reason, 'Split it into several pages.')
  }
  const { markup, data, heading } = rendered
  return { markup, data, title: textIn(data, 'title') ?? heading ?? basename(file.name, '.md') }
}

function jobFor(file: Entry): MarkdownJob {
  // It may have been saved or deleted while it waited for a thread.
  assertUnchanged(file)
  return { text: readSource(file), name: file.name, hasFrontMatter: true, allowHtml: true, linkToPages: true }
}

export function textIn(data: FrontMatter, key: string): string | undefined {
  const value = data[key]
  return typeof value === 'string' || typeof value === 'number' ? String(value) : undefined
}
