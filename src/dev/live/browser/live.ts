// The live reload script. It runs in the browser, and reloads the page when its files change.
import type { LiveMessage } from '../message.js'
import { isLooping } from './loops.js'
import { swapStylesheet } from './stylesheets.js'

const RETRY_MS = 1000
const DATA_REQUESTS = ['fetch', 'xmlhttprequest', 'beacon']

const pageId = document.currentScript?.dataset.page
/** The paths of the stylesheets, scripts, images and fonts that the page has loaded. */
const used = new Set<string>()
const applied = new Map<string, number>()
let reloadedAt = Number.NEGATIVE_INFINITY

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
    reload(message.reload, message.isSave)
    return
  }
  const { asset, changedAt } = message
  noteResources(performance.getEntriesByType('resource'))
  for (const path of used) {
    if ((path !== asset && !path.endsWith(`/${asset}`)) || applied.get(path) === changedAt) continue
    applied.set(path, changedAt)
    if (!swapStylesheet(path, changedAt)) reload(`${path} changed`, false)
  }
}

function reload(reason: string, isSave: boolean): void {
  // Files that change together cause one reload. If the user cancels it, a later change tries again.
  if (performance.now() - reloadedAt < RETRY_MS) return
  if (!isSave && isLooping(reason)) {
    console.warn(`Rouse: ${reason} after every load, so it is taken for the page's data.`)
    return
  }
  reloadedAt = performance.now()
  location.reload()
}

// Run only once. HTML that the page fetches and inserts can contain this script again.
if (!('rouseLive' in window)) {
  Object.assign(window, { rouseLive: true })
  new PerformanceObserver((list) => noteResources(list.getEntries())).observe({
    type: 'resource',
    buffered: true,
  })
  connect()
}
