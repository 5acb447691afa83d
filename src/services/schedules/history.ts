import { createHash } from 'node:crypto'
import { join } from 'node:path'
import * as v from 'valibot'
import type { Config } from '../../config/schema/schema.js'
import { readState, writeState } from '../../disk/state-file.js'
import type { Events } from '../../events.js'
import { errorMessage } from '../../failure.js'
import { dataFolder } from '../../tls/data-folder.js'

const savedSchedule = v.object({
  name: v.string(),
  cron: v.string(),
  timezone: v.optional(v.string()),
  nextRun: v.number(),
  lastRun: v.optional(
    v.object({
      startedAt: v.pipe(v.string(), v.isoTimestamp()),
      durationMs: v.optional(v.number()),
      ok: v.boolean(),
      result: v.string(),
    }),
  ),
})

export type SavedSchedule = v.InferOutput<typeof savedSchedule>

/** A file that belongs to one server: the same root and config file give the same path at every launch. */
export function statePath({ root, configFile }: Config, subject: 'runs' | 'sites'): string {
  const id = createHash('sha256').update(`${root}\0${configFile}`).digest('hex').slice(0, 32)
  return join(dataFolder(), 'schedules', `${id}-${subject}.json`)
}

/** Keeps a site's next runs and last results on disk, so that the next launch knows which runs were missed. */
export class History {
  /** Whether the last save failed. */
  isFailing = false
  readonly #path: string

  constructor(
    config: Config,
    private readonly events: Events,
  ) {
    this.#path = statePath(config, 'runs')
  }

  read(): SavedSchedule[] {
    return readState(this.#path, v.array(savedSchedule)) ?? []
  }

  save(schedules: SavedSchedule[]): void {
    try {
      writeState(this.#path, schedules)
      this.isFailing = false
    } catch (error) {
      const message = `Schedules still run, but the next launch will not know what they missed: ${errorMessage(error)}. Point XDG_DATA_HOME at a folder that Rouse can write to.`
      if (!this.isFailing) this.events.emit('notice', { level: 'warn', message })
      this.isFailing = true
    }
  }
}
