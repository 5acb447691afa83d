import { formatDuration } from '../config/units.js'
import { within } from '../deadline.js'
import { Failure } from '../failure.js'
import type { Child } from './child.js'
import { crashed, detailsOf } from './diagnose.js'

/** Resolves when a command has ended well. Past `timeout` (0 for none) its group is stopped. */
export async function succeeded(child: Child, timeout: number): Promise<void> {
  if (timeout > 0 && !(await within(timeout, child.exited))) {
    void child.stop()
    const cause = `${child.command.name} did not end within ${formatDuration(timeout)}.`
    throw new Failure('timeout', cause, {
      ...detailsOf(child),
      fix: 'Raise its `timeout`, or set 0 for no limit.',
    })
  }
  await child.silent
  if (child.exit !== 0) throw crashed(child)
}
