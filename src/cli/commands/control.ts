import { createInterface } from 'node:readline'
import { json } from 'node:stream/consumers'
import type { Colour } from '../../colour.js'
import { formatDuration, formatSize } from '../../config/units.js'
import { errorCode } from '../../failure.js'
import type { ActionReport, LogEntry, ProcessReport } from '../../inspect/reports.js'
import { plainText } from '../../plain-text.js'
import { type CommandFlags, describeProblem, paint, printJson, printTable } from '../print.js'
import { callServer } from './control-client.js'

const STATE_COLOURS: Partial<Record<ProcessReport['state'], Colour>> = {
  ready: 'green',
  failed: 'red',
  stopped: 'dim',
}

export async function ps(flags: CommandFlags): Promise<void> {
  const processes = (await json(await callServer(flags, 'GET processes'))) as ProcessReport[]
  if (flags.json) return printJson(processes)
  if (processes.length === 0)
    return console.log('No process is running. A script starts at its first request.')
  printTable(
    ['NAME', 'STATE', 'PID', 'PORT', 'MEMORY', 'REQUESTS', 'UP', 'IDLE STOP', ''],
    processes.map(({ name, state, pid, port, memory, requests, startedAt, idleInMs, error }) => [
      name,
      { text: state, colour: STATE_COLOURS[state] ?? 'yellow' },
      pid,
      port,
      memory && formatSize(memory),
      requests,
      startedAt && formatDuration(Math.max(0, Date.now() - Date.parse(startedAt))),
      idleInMs === undefined ? undefined : `in ${formatDuration(idleInMs)}`,
      error ?? '',
    ]),
  )
}

export async function logs(
  name: string | undefined,
  flags: CommandFlags & { follow?: boolean },
): Promise<void> {
  const input = await callServer(flags, 'GET logs', { name, follow: flags.follow ? '' : undefined })
  let count = 0
  try {
    for await (const line of createInterface({ input })) {
      console.log(flags.json ? line : describeEntry(JSON.parse(line)))
      count++
    }
  } catch (error) {
    if (errorCode(error) !== 'ECONNRESET') throw error
    throw new Error('The log broke off: the server is gone, or printed faster than this could read.')
  }
  if (count === 0 && !flags.json)
    console.error(plainText(`Nothing has been logged${name ? ` for ${name}` : ''}.`))
}

export async function act(
  action: 'restart' | 'stop',
  name: string | undefined,
  flags: CommandFlags,
): Promise<void> {
  const report = (await json(await callServer(flags, `POST ${action}`, { name }))) as ActionReport
  const { done, failed } = report
  if (failed.length > 0) process.exitCode = 1
  if (flags.json) return printJson(report)
  if (done.length > 0)
    console.log(plainText(`${action === 'stop' ? 'Stopped' : 'Restarted'} ${done.join(', ')}.`))
  else if (failed.length === 0) console.log('No process is running.')
  for (const failure of failed) console.error(`rouse: ${describeProblem(failure.cause, failure)}`)
}

function describeEntry({ time, name, event, text }: LogEntry): string {
  const clock = paint('dim', new Date(time).toTimeString().slice(0, 8))
  const label = paint(event === 'crash' || event === 'error' ? 'red' : 'dim', event.padEnd(7))
  // An error's text names its script already.
  return `${clock} ${label} ${name && !(event === 'error' && text.startsWith(name)) ? `${paint('cyan', plainText(name))} ${paint('dim', '|')} ` : ''}${text}`
}
