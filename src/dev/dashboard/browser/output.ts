import type { LogEntry, OfProcess } from '../../../control/reports.js'
import { byId, element, showOrExplain } from './dom.js'
import { clockTime } from './format.js'

const MAX_LINES = 500
const TONES: Partial<Record<LogEntry['event'], string>> = {
  start: 'soft',
  stop: 'soft',
  info: 'soft',
  warn: 'warn',
  crash: 'bad',
  error: 'bad',
}
const NAMED_EVENTS = ['start', 'stop', 'crash']

const output = byId('output')
let nameWidth = 0

export function outputLine({
  time,
  name = 'rouse',
  event,
  text,
  process = '',
}: LogEntry & OfProcess): HTMLElement {
  return element(
    'div',
    { 'data-process': process },
    element('time', {}, clockTime(time)),
    ' ',
    element('b', {}, name),
    ' ',
    element('span', { class: TONES[event] ?? '' }, NAMED_EVENTS.includes(event) ? `${event}: ${text}` : text),
  )
}

/** Adds lines and scrolls to them, unless the user has scrolled up. */
export function appendOutput(entries: LogEntry[], chosen: string | undefined): void {
  if (entries.length === 0) return
  const isAtEnd = output.scrollHeight - output.scrollTop - output.clientHeight < 20
  for (const entry of entries.slice(-MAX_LINES)) {
    nameWidth = Math.max(nameWidth, (entry.name ?? 'rouse').length)
    output.append(outputLine(entry))
  }
  output.style.setProperty('--name-width', `${nameWidth}ch`)
  while (output.children.length > MAX_LINES) output.firstElementChild?.remove()
  filterOutput(chosen, isAtEnd)
}

export function filterOutput(chosen: string | undefined, goesToEnd = true): void {
  const lines = [...output.children] as HTMLElement[]
  for (const line of lines) line.hidden = chosen !== undefined && line.dataset.process !== chosen
  showOrExplain(
    output,
    lines.some(({ hidden }) => !hidden),
  )
  if (goesToEnd) output.scrollTop = output.scrollHeight
}
