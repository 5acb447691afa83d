// Runs in a page that Rouse follows, and reloads it when its files change.
import type { LiveMessage } from '../inspect/live/message.js'

const RETRY_MS = 1000
/** A change this soon after loading may be the page's own doing. */
const FRESH_MS = 2000
const MAX_FRESH_RELOADS = 2
const STREAK_KEY = 'rouse:reloads'
const DATA_REQUESTS = ['fetch', 'xmlhttprequest', 'beacon']

const pageId = document.currentScript?.dataset.page
/** The paths of the stylesheets, scripts, images and fonts that the page has loaded. */
const used = new Set<string>()
const applied = new Map<string, number>()

function noteResources(entries: PerformanceEntry[]): void {
  for (const { name, initiatorType } of entries as PerformanceResourceTiming[]) {
    const { origin, pathname } = new URL(name)
    if (origin === location.origin && !DATA_REQUESTS.includes(initiatorType)) used.add(pathname)
  }
}

function connect(): void {
  const socket = new WebSocket(`${location.origin.replace('http', 'ws')}/_rouse/live?${pageId}`)
  socket.addEventListener('message', ({ data }) => receive(JSON.parse(data)))
  socket.addEventListener('close', () => setTimeout(connect, RETRY_MS))
}

function receive(message: LiveMessage): void {
  if ('reload' in message) {
    reload(message.reload, message.isSource)
    return
  }
  const { asset, changedAt, mayBeData } = message
  noteResources(performance.getEntriesByType('resource'))
  if (!used.has(asset) || applied.get(asset) === changedAt) return
  applied.set(asset, changedAt)
  if (asset.endsWith('.css') && swapStylesheets(asset, changedAt)) return
  if (!mayBeData) reload(`${asset} changed`, false)
}

/** The old sheet stays until the new one has loaded, so that the page never shows without styles. */
function swapStylesheets(path: string, version: number): boolean {
  const links = [...document.querySelectorAll<HTMLLinkElement>('link[rel~=stylesheet]')].filter(({ href }) =>
    href.startsWith(`${location.origin}/`),
  )
  const named = links.filter(({ href }) => new URL(href).pathname === path)
  // A sheet that no link names is imported by one that does.
  const stale = named.length > 0 ? named : links
  for (const link of stale) {
    const fresh = link.cloneNode() as HTMLLinkElement
    const url = new URL(link.href)
    url.searchParams.set('rouse', String(version))
    fresh.href = url.href
    for (const outcome of ['load', 'error']) fresh.addEventListener(outcome, () => link.remove())
    link.after(fresh)
  }
  return stale.length > 0
}

function reload(reason: string, isSource: boolean): void {
  if (!isSource && isLooping(reason))
    console.warn(`Rouse: ${reason} after every load, so it is taken for the page's data.`)
  else location.reload()
}

/** Counts the reloads in a row that had one reason and came just after a load. */
function isLooping(reason: string): boolean {
  try {
    const last = JSON.parse(sessionStorage.getItem(STREAK_KEY) ?? '{}')
    const count = performance.now() > FRESH_MS ? 0 : last.reason === reason ? last.count + 1 : 1
    sessionStorage.setItem(STREAK_KEY, JSON.stringify({ reason, count }))
    return count > MAX_FRESH_RELOADS
  } catch {
    // A sandboxed page has no storage to count in.
    return performance.now() < FRESH_MS
  }
}

// A fragment of HTML that the page fetches and inserts brings this script along again.
if (!('rouseLive' in window)) {
  Object.assign(window, { rouseLive: true })
  new PerformanceObserver((list) => noteResources(list.getEntries())).observe({
    type: 'resource',
    buffered: true,
  })
  connect()
}
