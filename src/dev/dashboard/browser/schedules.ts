import type { RunReport, ScheduleReport } from '../../../services/schedules/report.js'
import { call } from './api.js'
import { byId, element, showRows } from './dom.js'
import { duration } from './format.js'

/** The section stays hidden on a site that has no schedules. */
export async function updateSchedules(): Promise<void> {
  const schedules = await call<ScheduleReport[]>('schedules')
  byId('schedules-section').hidden = schedules.length === 0
  showRows(byId('schedules'), schedules.map(scheduleRow))
}

function scheduleRow({
  name,
  cron,
  timezone,
  action,
  isRunning,
  nextRun,
  lastRun,
}: ScheduleReport): HTMLElement {
  const button = { 'data-name': name, 'aria-label': `Run ${name} now` }
  return element(
    'tr',
    { 'data-key': name },
    element('th', { scope: 'row' }, name, element('small', { class: 'soft' }, action)),
    element('td', {}, dateAndTime(nextRun), element('small', { class: 'soft' }, `${cron} ${timezone ?? ''}`)),
    isRunning ? element('td', { class: 'warn' }, 'running now') : lastRunCell(lastRun),
    element('td', { class: 'actions' }, element('button', button, 'Run now')),
  )
}

function lastRunCell(run: RunReport | undefined): HTMLElement {
  if (!run) return element('td', { class: 'soft' }, 'never')
  const length = run.durationMs === undefined ? '' : `, for ${duration(run.durationMs)}`
  return element(
    'td',
    {},
    element('span', { class: run.ok ? 'good' : 'bad' }, run.result),
    element('small', { class: 'soft' }, dateAndTime(run.startedAt) + length),
  )
}

function dateAndTime(time: string): string {
  return new Date(time).toLocaleString(undefined, { dateStyle: 'medium', timeStyle: 'medium' })
}

byId('schedules').addEventListener('click', async ({ target }) => {
  const { name } = (target as HTMLElement).dataset
  if (!name) return
  const outcome = byId('schedule-outcome')
  outcome.textContent = `Running ${name}…`
  outcome.textContent = await call<RunReport>(`schedules/run?${new URLSearchParams({ name })}`, 'POST').then(
    ({ ok }) => (ok ? `Ran ${name}.` : `${name} failed.`),
    (error: Error) => error.message,
  )
})
