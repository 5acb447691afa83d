import type { Activity, LogEntry, ProcessReport } from './reports.js'

/** Sums up one project's processes and log for its row on the front page. */
export function activityOf(processes: readonly ProcessReport[], logs: readonly LogEntry[]): Activity {
  const has = (...states: ProcessReport['state'][]): boolean =>
    processes.some(({ state }) => states.includes(state))
  const failed = processes.find(({ state }) => state === 'failed')
  const error = failed ? [failed.error, failed.detail].filter(Boolean).join(' ') : lastError(logs)
  const memory = processes.reduce((sum, process) => sum + (process.memory ?? 0), 0) || undefined
  if (has('starting')) return { state: 'starting', memory }
  if (has('ready')) return { state: 'awake', memory, error }
  if (has('draining', 'stopping')) return { state: 'stopping', memory, error }
  return { state: failed ? 'failed' : 'asleep', error }
}

/** An error no longer counts once the program that had it has started again. */
function lastError(logs: readonly LogEntry[]): string | undefined {
  const started = new Set<string | undefined>()
  for (const { event, name, text } of logs.toReversed()) {
    if (event === 'start') started.add(name)
    else if (event === 'error' && !started.has(name)) return text
  }
  return undefined
}
