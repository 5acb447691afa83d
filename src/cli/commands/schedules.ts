import { json } from 'node:stream/consumers'
import type { RunReport, ScheduleReport } from '../../services/schedules/report.js'
import { plainText } from '../../text/plain-text.js'
import { formatDuration, localTime } from '../../text/units.js'
import { type CommandFlags, printJson, printTable } from '../print.js'
import { callOneServer, callServers, readLists } from './control-client.js'

export async function list(flags: CommandFlags): Promise<void> {
  const answers = await callServers(flags, 'GET schedules')
  const schedules = await readLists<ScheduleReport>(answers)
  if (flags.json) return printJson(schedules)
  if (schedules.length === 0)
    return console.log('There are no schedules. Add one under `schedules` in rouse.yaml.')
  printTable(
    ['NAME', 'CRON', 'NEXT RUN', 'LAST RUN', 'RESULT'],
    schedules.map(({ name, cron, timezone, nextRun, lastRun, isRunning, server }) => [
      server ? `[${server}] ${name}` : name,
      timezone ? `${cron} (${timezone})` : cron,
      isRunning ? { text: 'running now', colour: 'yellow' } : localTime(nextRun),
      lastRun && localTime(lastRun.startedAt),
      lastRun && { text: lastRun.result, colour: lastRun.ok ? 'green' : 'red' },
    ]),
  )
}

export async function run(name: string, flags: CommandFlags): Promise<void> {
  const { body } = await callOneServer(flags, 'POST schedules/run', { name })
  const report = (await json(body)) as RunReport
  const { ok, result, durationMs = 0 } = report
  if (!ok) process.exitCode = 1
  if (flags.json) printJson(report)
  else if (ok) console.log(plainText(`${name} ${result} after ${formatDuration(durationMs)}.`))
  else console.error(plainText(`rouse: ${result} For its output: rouse logs ${name}`))
}
