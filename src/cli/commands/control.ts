import { createInterface } from 'node:readline'
import { json } from 'node:stream/consumers'
import type { ActionReport, LogEntry, ProcessReport } from '../../control/reports.js'
import { errorCode } from '../../failure.js'
import type { Colour } from '../../text/colour.js'
import { plainText } from '../../text/plain-text.js'
import { formatDuration, formatSize } from '../../text/units.js'
import { type CommandFlags, describeProblem, paint, printJson, printTable } from '../print.js'
import { type Answer, callServers, readLists } from './control-client.js'

const STATE_COLOURS: Partial<Record<ProcessReport['state'], Colour>> = {
  ready: 'green',
  failed: 'red',
  stopped: 'dim',
}

export async function ps(flags: CommandFlags): Promise<void> {
  const answers = await callServers(flags, 'GET processes')
  const processes = await readLists<ProcessReport>(answers)
  if (flags.json) return printJson(processes)
  if (processes.length === 0)
    return console.log('No process is running. A script starts at its first request.')
  printTable(
    [
      'NAME',
      'STATE',
      'PID',
      'PORT',
      'MEMORY',
      'REQUESTS',
      'UP',
      'IDLE STOP',
      ...(answers.length > 1 ? ['SERVER'] : []),
      '',
    ],
    processes.map(({ name, state, pid, port, memory, requests, startedAt, idleInMs, server, error }) => [
      name,
      { text: state, colour: STATE_COLOURS[state] ?? 'yellow' },
      pid,
      port,
      memory && formatSize(memory),
      requests,
      startedAt && formatDuration(Math.max(0, Date.now() - Date.parse(startedAt))),
      idleInMs === undefined ? undefined : `in ${formatDuration(idleInMs)}`,
      ...(server ? [server] : []),
      error ?? '',
    ]),
  )
  for (const { name, detail, server } of processes)
    if (detail) console.log(`\n${plainText(tag(server) + name)}: ${paint('red', detail)}`)
}

export async function logs(
  name: string | undefined,
  flags: CommandFlags & { follow?: boolean },
): Promise<void> {
  const answers = await callServers(flags, 'GET logs', { name, follow: flags.follow ? '' : undefined })
  const counts = await Promise.all(answers.map((answer) => printEntries(answer, flags)))
  if (counts.every((count) => count === 0) && !flags.json)
    console.error(plainText(`Nothing has been logged${name ? ` for ${name}` : ''}.`))
}

export async function act(
  action: 'restart' | 'stop',
  name: string | undefined,
  flags: CommandFlags,
): Promise<void> {
  const answers = await callServers(flags, `POST ${action}`, { name })
  const reports = await Promise.all(
    answers.map(async ({ body, server }) => ({ ...((await json(body)) as ActionReport), server })),
  )
  const done = reports.flatMap((report) => report.done)
  const failed = reports.flatMap(({ failed, server }) => failed.map((failure) => ({ ...failure, server })))
  if (failed.length > 0) process.exitCode = 1
  if (flags.json) return printJson({ done, failed })
  const verb = action === 'stop' ? 'Stopped' : 'Restarted'
  for (const { done, server } of reports)
    if (done.length > 0) console.log(plainText(`${tag(server)}${verb} ${done.join(', ')}.`))
  if (done.length + failed.length === 0) console.log('No process is running.')
  for (const failure of failed)
    console.error(`rouse: ${tag(failure.server)}${describeProblem(failure.cause, failure)}`)
}

/** Returns the number of entries printed. */
async function printEntries({ body, server }: Answer, flags: CommandFlags): Promise<number> {
  let count = 0
  try {
    for await (const line of createInterface({ input: body })) {
      const entry: LogEntry = JSON.parse(line)
      console.log(flags.json ? JSON.stringify({ ...entry, server }) : tag(server) + describeEntry(entry))
      count++
    }
  } catch (error) {
    if (errorCode(error) !== 'ECONNRESET') throw error
    throw new Error(
      `${tag(server)}The log broke off: the server is gone, or printed faster than this could read.`,
    )
  }
  return count
}

function tag(server: Answer['server']): string {
  return server ? `[${server}] ` : ''
}

function describeEntry({ time, name, event, text }: LogEntry): string {
  const clock = paint('dim', new Date(time).toTimeString().slice(0, 8))
  const label = paint(event === 'crash' || event === 'error' ? 'red' : 'dim', event.padEnd(7))
  // An error's text names its script already.
  return `${clock} ${label} ${name && !(event === 'error' && text.startsWith(name)) ? `${paint('cyan', plainText(name))} ${paint('dim', '|')} ` : ''}${text}`
}
