import { Failure } from '../failure.js'
import type { RouseServer } from '../front/server.js'
import type { RunReport } from '../services/schedules/report.js'
import { nearest } from '../text/nearest.js'

/** Runs a schedule now, and resolves when the run has ended. */
export function runSchedule({ schedules, config }: RouseServer, name: string): Promise<RunReport> {
  const run = schedules?.run(name)
  if (run) return run
  const [near] = nearest(name, Object.keys(config.schedules))
  throw new Failure('not-found', `There is no schedule named ${name}.`, {
    fix: near ? `Did you mean ${near}?` : '`rouse schedules list` shows the schedules.',
  })
}
