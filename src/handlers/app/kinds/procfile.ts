import { RUNS_ROUSE } from '../scripts/servers.js'
import { readShellLine } from '../shell-line.js'
import { toolOf } from '../tools.js'
import type { Kind, Reading, StartCommand } from './kind.js'
import { NO_FETCHING } from './node.js'

export const procfile: Kind = {
  manifest: 'Procfile',
  read: readProcfile,
  recipe: (_place, { run = '', tool }) => ({
    argv: ['/bin/sh', '-c', run],
    summary: run,
    env: NO_FETCHING,
    tool,
  }),
}

/** Rails, and projects that use Foreman or Overmind, keep their commands for development here. */
export const devProcfile: Kind = {
  ...procfile,
  manifest: 'Procfile.dev',
  read(reading) {
    const start = reading.production ? undefined : readProcfile(reading)
    return start && { ...start, manifest: 'Procfile.dev', fallsBackToFiles: true }
  },
}

function readProcfile({ text }: Reading): StartCommand | undefined {
  const run = /^[ \t]*web[ \t]*:[ \t]*(\S.*)/m.exec(text)?.[1]?.trim()
  if (!run || RUNS_ROUSE.test(run)) return undefined
  const line = readShellLine(run)
  return { manifest: 'Procfile', isServer: true, run, ...line, tool: toolOf(line.words) }
}
