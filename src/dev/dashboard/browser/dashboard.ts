import type { ActionReport, Overview } from '../../../control/reports.js'
import type { RouteList } from '../../../explain/route-report.js'
import { call } from './api.js'
import { showLatency } from './chart.js'
import { byId, showRows } from './dom.js'
import { inspect, updateInspector } from './inspector.js'
import { appendOutput, filterOutput } from './output.js'
import { keepUpdating } from './polling.js'
import { updateSchedules } from './schedules.js'
import { processRows, requestRows, routeRows } from './tables.js'

const OVERVIEW_MS = 500
const SCHEDULES_MS = 1000
const ROUTES_MS = 2000
/** Listing a large site is slow, so the pause between updates is at least this many times as long as an update. */
const REST_FACTOR = 20
const MAX_ROUTE_ROWS = 200

const filter = byId<HTMLInputElement>('filter')
let routeList: RouteList = { routes: [], truncated: false }
let overview: Overview | undefined
let chosen: string | undefined
let lastLog = { serverId: '', id: 0 }

async function updateOverview(): Promise<void> {
  overview = await call<Overview>(`overview?after=${lastLog.id}`)
  const { root, serverId, latency, logs } = overview
  // Request ids start again when the server restarts, so Replay would send the wrong request.
  if (serverId !== lastLog.serverId) byId<HTMLDialogElement>('inspector').close()
  const hasRestarted = lastLog.id > 0 && serverId !== lastLog.serverId
  lastLog = { serverId, id: hasRestarted ? 0 : (logs.at(-1)?.id ?? lastLog.id) }
  if (!hasRestarted) appendOutput(logs, chosen)
  if (byId('root').textContent !== root) byId('root').textContent = root
  const mailLabel = overview.mailCount > 0 ? `Mail (${overview.mailCount})` : 'Mail'
  if (byId('mail').textContent !== mailLabel) byId('mail').textContent = mailLabel
  showActivity()
  showLatency(latency)
  await updateInspector()
}

function showActivity(): void {
  const { processes = [], requests = [] } = overview ?? {}
  const hadFocus = byId('processes').contains(document.activeElement)
  showRows(byId('processes'), processRows(processes, routeList.routes, chosen))
  // When the focused row is removed, keep the keyboard focus in this section.
  if (hadFocus && document.activeElement === document.body) byId('processes-title').focus()
  byId('older-requests').hidden = (requests.at(-1)?.id ?? 1) === 1
  byId('process-count').textContent = processes.length > 0 ? String(processes.length) : ''
  showRows(byId('requests'), requestRows(requests.filter(({ process }) => !chosen || process === chosen)))
}

/** Shows only the output and requests of one process, or of all processes if it is undefined. */
function choose(process: string | undefined): void {
  chosen = process
  for (const button of document.querySelectorAll<HTMLElement>('.chosen')) {
    button.hidden = !process
    button.textContent = `Only ${process} ✕`
  }
  filterOutput(process)
  showActivity()
}

async function updateRoutes(): Promise<void> {
  routeList = await call<RouteList>('routes')
  showRoutes()
}

function showRoutes(): void {
  const wanted = filter.value.toLowerCase()
  const routes = routeList.routes.filter(({ url, methods = [], hosts = [], kind, target }) =>
    `${methods} ${hosts} ${url} ${kind} ${target}`.toLowerCase().includes(wanted),
  )
  showRows(byId('routes'), routeRows(routes.slice(0, MAX_ROUTE_ROWS)))
  const count = `${routes.length}${routeList.truncated ? ' or more' : ''}`
  byId('route-count').textContent =
    routes.length > MAX_ROUTE_ROWS ? `the first ${MAX_ROUTE_ROWS} of ${count}` : count
}

async function act(action: string, name: string): Promise<void> {
  const outcome = byId('outcome')
  outcome.textContent = `${action === 'stop' ? 'Stopping' : 'Restarting'} ${name}…`
  outcome.textContent = await call<ActionReport>(`${action}?${new URLSearchParams({ name })}`, 'POST').then(
    ({ failed }) => failed[0]?.cause ?? `${action === 'stop' ? 'Stopped' : 'Restarted'} ${name}.`,
    (error: Error) => error.message,
  )
}

byId('processes').addEventListener('click', (event) => {
  const target = event.target as HTMLElement
  const { action, name = '' } = target.dataset
  if (action) return act(action, name)
  // Ignore a click that ends a text selection, so that an error can be copied.
  if (target.closest('a') || (!target.closest('button') && getSelection()?.type === 'Range')) return undefined
  const { process } = target.closest('tr')?.dataset ?? {}
  choose(process === chosen ? undefined : process)
  if (target.matches('button'))
    byId('processes')
      .querySelector<HTMLElement>(`[title="${CSS.escape(target.title)}"]`)
      ?.focus()
  return undefined
})
byId('requests').addEventListener('click', ({ target }) => {
  const { id } = (target as HTMLElement).closest('tr')?.dataset ?? {}
  if (id) void inspect(Number(id))
})
for (const button of document.querySelectorAll('.chosen'))
  button.addEventListener('click', () => choose(undefined))
filter.addEventListener('input', showRoutes)

void keepUpdating(updateOverview, OVERVIEW_MS)
void keepUpdating(updateSchedules, SCHEDULES_MS)
void keepUpdating(updateRoutes, ROUTES_MS, REST_FACTOR)
