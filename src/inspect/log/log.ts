import { paintFor } from '../../colour.js'
import type { Config } from '../../config/schema.js'
import type { EventMap, Events } from '../../events.js'
import { commonLine } from './common.js'
import type { LogFormat } from './format.js'
import { jsonFormat } from './json.js'
import { prettyFormat } from './pretty.js'
import { LineWriter } from './writer.js'

type LogConfig = Pick<Config, 'log' | 'production'>

export function logFormatName({ log, production }: LogConfig): NonNullable<Config['log']['format']> {
  return log.format ?? (production ? 'json' : 'pretty')
}

/** Writes events to standard output. Returns the function that flushes and stops. */
export function startLog(events: Events, config: LogConfig): () => void {
  const name = logFormatName(config)
  const pretty = prettyFormat(paintFor(process.stdout), name !== 'off')
  const format: LogFormat =
    name === 'json' ? jsonFormat : name === 'common' ? { ...pretty, request: commonLine } : pretty
  const writer = new LineWriter(process.stdout, (lines) =>
    format.notice({ level: 'warn', message: `${lines} log lines were dropped: nothing was reading them.` }),
  )

  const stops: (() => void)[] = [() => writer.flush()]
  const log = <K extends keyof EventMap>(type: K, isWanted: (event: EventMap[K][0]) => boolean): void => {
    const word = format[type] as (event: EventMap[K][0]) => string
    const listener = (event: EventMap[K][0]): unknown => isWanted(event) && writer.write(word(event))
    events.on(type, listener as never)
    stops.push(() => events.off(type, listener as never))
  }
  const isOn = name !== 'off'
  if (isOn) for (const type of ['request', 'start', 'output'] as const) log(type, () => true)
  log('stop', ({ crashed }) => isOn || crashed)
  log('failure', ({ failure }) => isOn || failure.status >= 500)
  log('notice', ({ level }) => isOn || level === 'error')
  return () => {
    for (const stop of stops) stop()
  }
}
