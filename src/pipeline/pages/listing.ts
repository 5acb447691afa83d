import { basename } from 'node:path'
import type { RequestContext } from '../../context.js'
import { isListed } from '../../htaccess/index.js'
import type { Reply } from '../../http/reply.js'
import { browse } from '../../routing/browse.js'
import type { Entry } from '../../routing/target.js'
import { type Html, html } from '../../text/html.js'
import { formatSize } from '../../text/units.js'
import { page } from './layout.js'
import { COLUMNS, type Column, firstInOrder, queryFor, type View, viewOf } from './listing-order.js'

const MAX_ROWS = 10_000
const SMALL_FOLDER_NAMES = 500

let lastLargeListing: Promise<unknown> = Promise.resolve()

/** Large folders are listed one at a time, so that many visitors take no more memory, or time from others, than one. */
export function listingPage(context: RequestContext, folder: Entry): Promise<Reply> {
  const { files } = context.site
  const list = (): Promise<Reply> => render(context, folder)
  if (files.sampleNames(folder, SMALL_FOLDER_NAMES).length < SMALL_FOLDER_NAMES) return list()
  const listing = lastLargeListing.then(list)
  lastLargeListing = listing.then(
    () => {},
    () => {},
  )
  return listing
}

async function* listed(context: RequestContext, folder: Entry, { filter }: View): AsyncGenerator<Entry> {
  for await (const entry of browse(context.site.files, folder, filter))
    if (await isListed(context, entry)) yield entry
}

async function render(context: RequestContext, folder: Entry): Promise<Reply> {
  const { request } = context
  const { path, search } = request.url
  const view = viewOf(search)
  const entries = request.gone ? [] : await firstInOrder(listed(context, folder, view), view, MAX_ROWS + 1)
  return page(
    200,
    `Index of ${path}`,
    html`<h1>Index of ${path}</h1>
${filterForm(view)}
${entries.length > MAX_ROWS && html`<p class="status">The first ${MAX_ROWS} entries. There are more: filter to find them.</p>`}
<table><tr>${(Object.keys(COLUMNS) as Column[]).map((column) => headOf(column, view))}
${path !== '/' && html`<tr><td><a href="../">../</a><td><td>`}
${entries.slice(0, MAX_ROWS).map(rowOf)}</table>
${entries.length === 0 && html`<p>${view.filter ? `No name here holds "${view.filter}".` : 'This folder is empty.'}</p>`}`,
  )
}

function filterForm({ filter, sort, isDescending }: View): Html {
  return html`<form><input type="search" name="filter" value="${filter}" placeholder="Filter" aria-label="Filter by name">
<input type="hidden" name="sort" value="${sort}"><input type="hidden" name="order" value="${isDescending ? 'desc' : 'asc'}"></form>`
}

function headOf(column: Column, view: View): Html {
  const link = html`<a rel="nofollow" href="${queryFor(column, view)}">${COLUMNS[column]}</a>`
  if (column !== view.sort) return html`<th>${link}`
  return view.isDescending
    ? html`<th aria-sort="descending">${link} &darr;`
    : html`<th aria-sort="ascending">${link} &uarr;`
}

function rowOf({ name: path, kind, stats }: Entry): Html {
  const name = basename(path)
  const slash = kind === 'folder' ? '/' : ''
  return html`<tr><td><a href="./${encodeURIComponent(name)}${slash}">${name}${slash}</a>
<td>${kind === 'static' ? formatSize(stats.size) : !slash && 'program'}
<td>${stats.mtime.toISOString().slice(0, 16).replace('T', ' ')}`
}
