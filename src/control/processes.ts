import type { Failure } from '../failure.js'
import { findError } from '../pipeline/pages/error-line.js'
import type { Instance } from '../process/lifecycle/instance.js'
import { system } from '../process/os/system.js'
import type { Supervised } from '../process/supervised.js'
import { plainText } from '../text/plain-text.js'
import type { ProcessReport } from './reports.js'

/** A row for each process, and one for each service or failing program that has none. */
export async function reportProcesses(all: readonly Supervised[]): Promise<ProcessReport[]> {
  const reports = all.flatMap((owner) => {
    return owner.instances.size > 0
      ? [...owner.instances].map((instance) => reportRunning(owner, instance))
      : reportNotRunning(owner)
  })
  const memory = await system.memoryOf(reports.flatMap(({ pid }) => pid ?? []))
  return reports
    .map((report) => ({ ...report, memory: memory.get(report.pid ?? 0) }))
    .sort((a, b) => a.name.localeCompare(b.name))
}

/** The error in the program's own output, as its error page shows it, or else its last line of output. */
export function errorOf({ details: { output = [] } }: Failure): string | undefined {
  const { text = output.findLast((line) => line.trim()), place } = findError(output) ?? {}
  return text && plainText(place ? `${text} (${place})` : text)
}

function reportRunning({ name, kind }: Supervised, instance: Instance): ProcessReport {
  const { state, group, address, requests, leases, readyAt, idleSince, options } = instance
  const isCountingDown = idleSince !== undefined && options.idleTimeout > 0
  return {
    name,
    kind,
    state,
    pid: group?.pid,
    port: address && 'port' in address ? address.port : undefined,
    requests,
    active: leases,
    startedAt: readyAt === undefined ? undefined : new Date(readyAt).toISOString(),
    idleInMs: isCountingDown
      ? Math.max(0, Math.round(idleSince + options.idleTimeout - performance.now()))
      : undefined,
  }
}

function reportNotRunning({ name, kind, backoff: { lastFailure, remaining } }: Supervised): ProcessReport[] {
  const report = { name, kind, requests: 0, active: 0 }
  if (lastFailure)
    return [
      {
        ...report,
        state: 'failed',
        error: lastFailure.message,
        detail: errorOf(lastFailure),
        retryInMs: Math.round(remaining),
      },
    ]
  return kind === 'service' ? [{ ...report, state: 'stopped' }] : []
}
