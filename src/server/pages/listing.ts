import { basename } from 'node:path'
import { formatSize } from '../../config/units.js'
import { html } from '../../http/html.js'
import type { Reply } from '../../http/reply.js'
import type { Entry } from '../../routing/target.js'
import { page } from './layout.js'

const MAX_ROWS = 10_000

export function listingPage(path: string, entries: Entry[]): Reply {
  const isFolder = ({ kind }: Entry): number => Number(kind === 'folder')
  const listed = entries.filter(({ kind }) => kind !== 'backend').sort((a, b) => isFolder(b) - isFolder(a))
  const rows = listed.slice(0, MAX_ROWS).map((entry) => {
    const name = basename(entry.name)
    const slash = isFolder(entry) ? '/' : ''
    return html`<tr><td><a href="./${encodeURIComponent(name)}${slash}">${name}${slash}</a>
<td>${entry.kind === 'static' ? formatSize(entry.stats.size) : !slash && 'program'}
<td>${entry.stats.mtime.toISOString().slice(0, 16).replace('T', ' ')}`
  })
  return page(
    200,
    `Index of ${path}`,
    html`<h1>Index of ${path}</h1>
<table><tr><th>Name<th>Size<th>Changed (UTC)
${path !== '/' && html`<tr><td><a href="../">../</a><td><td>`}
${rows}</table>
${listed.length > MAX_ROWS && html`<footer>The first ${MAX_ROWS} of ${listed.length} entries.</footer>`}`,
  )
}
