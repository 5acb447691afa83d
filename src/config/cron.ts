import { Cron } from 'croner'
import type { ScheduleSettings } from './schema/schedule-settings.js'
import type { Config } from './schema/schema.js'
import type { KeyPath } from './validate.js'

type Timing = Pick<ScheduleSettings, 'cron' | 'timezone'>

const NICKNAMES = '@hourly, @daily, @weekly, @monthly or @yearly'
const FIELDS = [
  { name: 'second', values: '0 to 59' },
  { name: 'minute', values: '0 to 59' },
  { name: 'hour', values: '0 to 23' },
  { name: 'day of the month', values: '1 to 31' },
  { name: 'month', values: '1 to 12, or JAN to DEC' },
  { name: 'day of the week', values: '0 to 7, or SUN to SAT' },
]

/** The first time after `after` that fits, as a Unix time in milliseconds. Infinity if there is none. */
export function nextRun({ cron, timezone }: Timing, after: number): number {
  // Without this rule, daylight saving would skip or double a run that is one of a list, as in "30 2,14 * * *".
  const pattern = new Cron(cron, { timezone, mode: '5-or-6-parts', fixedTimeRule: 'no-wildcard' })
  return pattern.nextRun(new Date(after))?.getTime() ?? Number.POSITIVE_INFINITY
}

export function* checkSchedules({ schedules }: Config): Generator<[path: KeyPath, message: string]> {
  for (const [name, { cron, timezone }] of Object.entries(schedules)) {
    const fault = cronFault(cron)
    if (fault) yield [['schedules', name, 'cron'], fault]
    else if (!isValid({ cron, timezone }))
      yield [
        ['schedules', name, 'timezone'],
        `must be a time zone such as Europe/Paris or UTC, not ${timezone}.`,
      ]
  }
}

/** The library's own messages count days and months from 0, and do not name the fix. */
function cronFault(cron: string): string | undefined {
  const words = cron.trim().split(/\s+/)
  if (words[0] === '@reboot')
    return 'cannot be @reboot. To run a command at launch, put it under hooks.startup.'
  if (words[0]?.startsWith('@'))
    return isValid({ cron }) ? undefined : `must be five fields or one of ${NICKNAMES}, not ${cron}.`
  if (words.length < 5 || words.length > 6) {
    const count = words.length === 1 ? '1 field' : `${words.length} fields`
    return `has ${count}, and needs five: minute, hour, day of the month, month and day of the week. "0 7 * * *" is 07:00 each day. A sixth field, for seconds, goes first.`
  }
  for (const [at, { name, values }] of FIELDS.slice(-words.length).entries()) {
    const alone = words.map((word, i) => (i === at ? word : '*')).join(' ')
    if (!isValid({ cron: alone }))
      return `has ${words[at]} as its ${name}, which takes ${values}. A field is *, a value, a list (1,3), a rising range (1-5) or a step (*/2).`
  }
  if (!isValid({ cron }) || !Number.isFinite(nextRun({ cron }, Date.now())))
    return `would never run, because no date fits "${cron}". Check its day and month.`
  return undefined
}

function isValid(timing: Timing): boolean {
  try {
    nextRun(timing, Date.now())
    return true
  } catch {
    return false
  }
}
