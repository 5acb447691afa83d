import type { LogEntry } from '../../../control/reports.js'
import { call } from '../../dashboard/browser/api.js'
import { byId, element, showOrExplain } from '../../dashboard/browser/dom.js'
import { outputLine } from '../../dashboard/browser/output.js'

const dialog = byId<HTMLDialogElement>('logs')
const output = byId('output')
let chosen = ''
let shown = ''

export function openLogs(id: string, name: string): Promise<void> {
  chosen = id
  shown = ''
  byId('logs-title').textContent = name
  output.replaceChildren()
  dialog.showModal()
  return updateLogs()
}

/** Follows the end of the output, unless the user has scrolled up. */
export async function updateLogs(): Promise<void> {
  if (!dialog.open) return
  const id = chosen
  const entries = await call<(LogEntry | string)[]>(`projects/logs?${new URLSearchParams({ id })}`)
  const json = JSON.stringify(entries)
  if (id !== chosen || json === shown) return
  shown = json
  const isAtEnd = output.scrollHeight - output.scrollTop - output.clientHeight < 20
  output.replaceChildren(
    ...entries.map((entry) =>
      typeof entry === 'string' ? element('div', {}, entry || ' ') : outputLine(entry),
    ),
  )
  showOrExplain(output, entries.length > 0)
  if (isAtEnd) output.scrollTop = output.scrollHeight
}
