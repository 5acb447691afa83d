import { fileURLToPath } from 'node:url'
import type { Config } from '../config/schema/schema.js'
import { Failure } from '../failure.js'
import type { Launch } from '../process/launch.js'
import type { SiteEntry } from './find-sites.js'
import { HANDOVER_VARIABLE, handoverOf } from './handover.js'

const MIN_STARTUP_MS = 30_000
/** A site drains its requests and stops its programs, each within `grace`. This is for its databases and hooks. */
const EXTRA_GRACE_MS = 60_000
/** How the command begins the message with which it gives up. */
const FATAL_PREFIX = 'rouse: '

/** The command that serves one site: this same Rouse, in the site's folder, on a Unix socket. */
export function launchOf({ name, hosts, folder }: SiteEntry, url: string, config: Config): Launch {
  const handover = JSON.stringify(handoverOf({ name, hosts, url }, config))
  return {
    name,
    argv: [process.execPath, fileURLToPath(new URL('./cli.cjs', import.meta.url)), '--site-socket'],
    listening: 'unix',
    cwd: folder as string,
    env: { ...(process.env as Record<string, string>), PWD: folder as string, [HANDOVER_VARIABLE]: handover },
    startupTimeout: Math.max(config.startupTimeout, MIN_STARTUP_MS),
    grace: 2 * config.grace + EXTRA_GRACE_MS,
  }
}

/** If the site's Rouse said why it could not start, such as a mistake in rouse.yaml, that becomes the cause. */
export function explainFailedStart(failure: Failure): Failure {
  const { script, output = [] } = failure.details
  const at = output.findLastIndex((line) => line.startsWith(FATAL_PREFIX))
  if (failure.code !== 'cannot-start' || at === -1) return failure
  const cause = `${script} cannot start: ${output[at]?.slice(FATAL_PREFIX.length)}`
  // After the cause come the fix and, marked with |, a copy of the output before it.
  const advice = output.slice(at + 1).filter((line) => /^ +[^ |]/.test(line))
  const fix = advice.map((line) => line.trim()).join(' ') || undefined
  return new Failure('cannot-start', cause, { script, fix, output: output.slice(0, at) })
}
