import { basename } from 'node:path'
import { displayPath } from '../../disk/paths.js'
import { decodeText, readStart, undecodedLine } from '../../disk/read.js'
import type { Events } from '../../events.js'
import { Failure } from '../../failure.js'

const MAX_BYTES = 64 * 1024
const MAX_WORKERS = 32
const LINE = /^([\w-]+)\s*:\s*(\S.*)$/
/** On Heroku, `release` runs once for each deploy and `console` is for a person. Neither should be kept running. */
const NOT_WORKERS = ['release', 'console']

/** Shell commands by name. */
export type WorkerLines = Record<string, string>

/**
 * The lines of a Procfile that run beside its `web` line. `path` is the file that gave the app its command, if one did,
 * and `wanted` is the app's `workers` setting.
 */
export function readWorkers(
  path: string | undefined,
  wanted: boolean | string[] | undefined,
  events: Events,
): WorkerLines {
  const fileName = basename(path ?? '')
  const choice = wanted ?? fileName === 'Procfile.dev'
  // With a glob under `apps`, true may also reach apps that have no Procfile.
  if (choice === false || (choice === true && !fileName.startsWith('Procfile'))) return {}
  if (!path || !fileName.startsWith('Procfile'))
    throw new Failure('cannot-start', `An app has \`workers: [${choice}]\`, but no Procfile starts it.`, {
      fix: 'Give it a Procfile with a web line and no `command`, or make each worker a service that has `with`.',
    })
  const lines = readLines(path, (message) => events.emit('notice', { level: 'warn', message }))
  lines.delete('web')
  const names = choice === true ? [...lines.keys()].filter((name) => !NOT_WORKERS.includes(name)) : choice
  const missing = names.find((name) => !lines.has(name))
  if (missing)
    throw new Failure('cannot-start', `${displayPath(path)} has no worker named ${missing}.`, {
      fix: `Add the line, or take ${missing} out of the app's \`workers\`.`,
    })
  if (names.length > MAX_WORKERS)
    throw new Failure('cannot-start', `${displayPath(path)} has more than ${MAX_WORKERS} workers.`, {
      fix: "List the ones to run in the app's `workers`.",
    })
  return Object.fromEntries([...lines].filter(([name]) => names.includes(name)))
}

function readLines(path: string, warn: (message: string) => void): Map<string, string> {
  const bytes = readStart(path, MAX_BYTES + 1)
  if (bytes.length > MAX_BYTES)
    throw new Failure('cannot-start', `${displayPath(path)} is over 64 KiB.`, {
      fix: 'Move long commands into scripts.',
    })
  const lines = new Map<string, string>()
  for (const [index, text] of decodeText(bytes).split('\n').entries()) {
    const line = text.trim()
    if (line === '' || line.startsWith('#')) continue
    const [, name, command] = LINE.exec(line) ?? []
    const skip = (why: string): void => warn(`${displayPath(path)}:${index + 1} is not run: ${why}`)
    if (!name || !command) skip('a line must have the form `name: command`.')
    else if (undecodedLine(line)) skip('it is not UTF-8. Save the file as UTF-8.')
    else if (lines.has(name)) skip(`an earlier line is named ${name} too.`)
    else lines.set(name, command)
  }
  return lines
}
