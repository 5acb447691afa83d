import { call } from '../../dashboard/browser/api.js'
import { byId } from '../../dashboard/browser/dom.js'
import { keepUpdating } from '../../dashboard/browser/polling.js'
import type { ProjectReport } from '../projects.js'
import { handleKeys } from './keys.js'
import { openLogs, updateLogs } from './logs.js'
import { Row } from './rows.js'

const UPDATE_MS = 1000
/** A long list takes time to report, so the pause between updates is at least this many times as long as an update. */
const REST_FACTOR = 5

const filter = byId<HTMLInputElement>('filter')
const list = byId('projects')
const byName = new Intl.Collator('en', { numeric: true }).compare
let rows = new Map<string, Row>()

async function updateList(): Promise<void> {
  const reports = await call<ProjectReport[]>('projects')
  // The order ignores the state, so that a row does not move away from under the pointer.
  reports.sort((a, b) => byName(a.name, b.name))
  const old = rows
  rows = new Map(reports.map(({ id }) => [id, old.get(id) ?? new Row()]))
  for (const [id, row] of old) if (!rows.has(id)) row.item.remove()
  let place = list.firstElementChild
  for (const report of reports) {
    const row = rows.get(report.id) as Row
    row.show(report)
    if (row.item === place) place = place.nextElementSibling
    else list.insertBefore(row.item, place)
  }
  applyFilter()
}

function applyFilter(): void {
  const words = filter.value.toLowerCase().split(/\s+/)
  let matches = 0
  for (const { item, text } of rows.values()) {
    item.hidden = !words.every((word) => text.includes(word))
    if (!item.hidden) matches++
  }
  const all = `${rows.size} ${rows.size === 1 ? 'project' : 'projects'}`
  const count = matches === rows.size ? all : `${matches} of ${all}`
  if (byId('count').textContent !== count) byId('count').textContent = count
  byId('empty').hidden = matches > 0
  byId('empty').textContent = rows.size > 0 ? 'No project matches.' : 'There are no projects yet.'
}

async function act(action: string, id: string): Promise<void> {
  if (action === 'logs') return openLogs(id, rows.get(id)?.link.textContent ?? id)
  // The first update shows that it is starting or stopping, and the second shows the result.
  await Promise.all([call(`projects/${action}?${new URLSearchParams({ id })}`, 'POST'), updateList()])
  await updateList()
}

list.addEventListener('click', (event) => {
  const target = event.target as HTMLElement
  const { action } = target.dataset
  if (!action) return
  byId('outcome').textContent = ''
  act(action, target.closest('li')?.dataset.id ?? '').catch((error: Error) => {
    byId('outcome').textContent = error.message
  })
})
filter.addEventListener('input', applyFilter)
handleKeys(filter, list)

void keepUpdating(updateList, UPDATE_MS, REST_FACTOR)
setInterval(() => updateLogs().catch(() => {}), UPDATE_MS)
