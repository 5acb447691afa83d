import { createWriteStream, type WriteStream } from 'node:fs'
import { finished } from 'node:stream/promises'
import { pathInConfig } from '../../config/paths.js'
import type { Config } from '../../config/schema/schema.js'
import { ConfigError } from '../../config/validate.js'
import { openForAppending } from '../../disk/append.js'
import type { EventMap, Events } from '../../events.js'
import { errorCode, errorMessage } from '../../failure.js'
import { noPaint, paintFor } from '../../text/colour.js'
import { briefFormat } from './brief.js'
import { commonLine } from './common.js'
import type { LogFormat } from './format.js'
import { jsonFormat } from './json.js'
import { prettyFormat } from './pretty.js'
import { withoutBlocking } from './terminal.js'
import { LineWriter } from './writer.js'

type LogConfig = Pick<Config, 'log' | 'production' | 'configFile' | 'sites' | 'asSite'>

export function logFormatName({ log, production }: LogConfig): NonNullable<Config['log']['format']> {
  return log.format ?? (production ? 'json' : 'pretty')
}

/** Writes events to standard output or the log file, from when `start` is called. */
export class Log {
  readonly #file: WriteStream | undefined
  readonly #name: string
  /** Whether the front server reads this log. It has a line for each request already. */
  readonly #isRelayed: boolean
  readonly #format: LogFormat
  readonly #writer: LineWriter
  readonly #stops: (() => void)[] = []

  /** Throws if the log file cannot be opened. */
  constructor(
    private readonly events: Events,
    config: LogConfig,
  ) {
    const name = logFormatName(config)
    this.#name = name
    this.#file =
      config.log.file === undefined ? undefined : openLogFile(pathInConfig(config, config.log.file))
    const pretty = prettyFormat(
      this.#file ? noPaint : paintFor(process.stdout),
      name !== 'off',
      !!config.sites,
    )
    const format =
      name === 'json' ? jsonFormat : name === 'common' ? { ...pretty, request: commonLine } : pretty
    this.#isRelayed = config.asSite !== undefined && !this.#file
    this.#format =
      config.asSite && this.#isRelayed ? { ...format, ...briefFormat(config.asSite.name) } : format
    this.#writer = new LineWriter(this.#file ?? withoutBlocking(process.stdout), (lines) =>
      this.#format.notice({
        level: 'warn',
        message: `${lines} log lines were dropped: nothing was reading them.`,
      }),
    )
  }

  start(): this {
    const isOn = this.#name !== 'off'
    if (isOn && !this.#isRelayed) this.#write('request', () => true)
    if (isOn) for (const type of ['start', 'output'] as const) this.#write(type, () => true)
    this.#write('stop', ({ crashed }) => isOn || crashed)
    this.#write('failure', ({ failure }) => isOn || failure.status >= 500)
    this.#write('notice', ({ level }) => isOn || level === 'error')
    return this
  }

  flush(): void {
    this.#writer.flush()
  }

  /** Stops at once, and resolves when all is written. */
  async close(): Promise<void> {
    for (const stop of this.#stops.splice(0)) stop()
    this.flush()
    if (this.#file) await finished(this.#file.end()).catch(() => {})
  }

  #write<K extends keyof EventMap>(type: K, isWanted: (event: EventMap[K][0]) => boolean): void {
    const format = this.#format[type] as (event: EventMap[K][0]) => string
    const listener = (event: EventMap[K][0]): unknown => isWanted(event) && this.#writer.write(format(event))
    this.events.on(type, listener as never)
    this.#stops.push(() => this.events.off(type, listener as never))
  }
}

function openLogFile(path: string): WriteStream {
  try {
    return createWriteStream('', { fd: openForAppending(path) }).once('error', (error) => {
      console.error(`rouse: cannot write ${path}: ${error.message}. Send SIGHUP to open it again.`)
    })
  } catch (error) {
    const fix = errorCode(error) === 'ENOENT' ? 'Create its folder, or name another.' : 'Name another file.'
    throw new ConfigError(`Cannot open log.file: ${errorMessage(error)}. ${fix}`)
  }
}
