import type { Stats } from 'node:fs'
import { fieldsOf } from '../../process/sources/javascript/manifests.js'
import { readShellLine, type ShellLine } from './shell-line.js'
import { SERVER_FRAMEWORKS, type Tool, toolOf } from './tools.js'

const RUNS_A_FILE =
  /^(?:nodemon$|(?:node|nodemon|node-dev|tsx|ts-node|ts-node-dev|tsnd|babel-node|bun|deno) (?!(?:test|build|install|task|--run|-e)\b)(?!.*--test\b))/
const RUNS_START = /^(?:npm|pnpm|yarn|bun) (?:run )?start(?: |$)/
const RUNS_ROUSE = /(?:^|[\s/])rouse(?:-server)?(?:[\s@]|$)/

/** How a file of a project says to start it. */
export interface Start extends Partial<ShellLine> {
  manifest: keyof typeof MANIFESTS
  /** Whether it is plainly a server, and so needs no line in the config. */
  isServer: boolean
  /** A Procfile's line, or the name of a package's script. */
  run?: string
  tool?: Tool
  /** The server framework that a package depends on. */
  framework?: string
  /** A package's `packageManager`, less its version. */
  manager?: string
  /** Whether a package's `start` script runs Rouse. */
  startsRouse?: boolean
  /** Why the file makes no sense, if it does not. */
  fault?: string
}

interface Reading {
  text: string
  stats: Stats
  production: boolean
}

/** The files that make a folder a project, the most telling first. Each reader throws if its file makes no sense. */
export const MANIFESTS = {
  Procfile: readProcfile,
  'manage.py': readManagePy,
  'config.ru': (): Start => ({ manifest: 'config.ru', isServer: true }),
  'package.json': readPackage,
}

function readProcfile({ text }: Reading): Start | undefined {
  const run = /^[ \t]*web[ \t]*:[ \t]*(\S.*)/m.exec(text)?.[1]?.trim()
  if (!run || RUNS_ROUSE.test(run)) return undefined
  const line = readShellLine(run)
  return { manifest: 'Procfile', isServer: true, run, ...line, tool: toolOf(line.words) }
}

/** Anyone may call a file manage.py. A script that is not Django's answers at its own URL, and a module only defines things. */
function readManagePy({ text, stats }: Reading): Start | undefined {
  const isScript = text.startsWith('#!') && (stats.mode & 0o111) !== 0
  const isModule = /^(?:def|class) /m.test(text) && !/__main__|argv/.test(text)
  return (isScript || isModule) && !/django|runserver/i.test(text)
    ? undefined
    : { manifest: 'manage.py', isServer: true }
}

function readPackage({ text, production }: Reading): Start | undefined {
  const { scripts, dependencies, packageManager } = fieldsOf(JSON.parse(text))
  const needs = fieldsOf(dependencies)
  // Such a package may well be the program that is serving its own folder.
  const framework = 'rouse-server' in needs ? undefined : SERVER_FRAMEWORKS.find((name) => name in needs)
  const manager = typeof packageManager === 'string' ? packageManager.split('@')[0] : undefined
  const starts = (production ? ['start'] : ['dev', 'start']).flatMap((run): Start | [] => {
    const script = fieldsOf(scripts)[run]
    if (typeof script !== 'string' || RUNS_ROUSE.test(script)) return []
    const line = readShellLine(script)
    const tool = toolOf(line.words)
    const runsServer = framework !== undefined && RUNS_A_FILE.test(line.words.join(' '))
    const isServer = tool?.role !== undefined || runsServer
    return { manifest: 'package.json', isServer, run, ...line, tool, framework, manager }
  })
  const start = starts.find(({ isServer }) => isServer) ?? starts[0]
  const startsRouse = RUNS_ROUSE.test(String(fieldsOf(scripts).start))
  return startsRouse ? { manifest: 'package.json', isServer: false, ...start, startsRouse } : start
}

/** Whether a file gives no command but one that comes back to Rouse. `pack` is what the package beside it says. */
export function leadsToRouse({ manifest, run = '' }: Start, pack: () => Start | undefined): boolean {
  const defersToStart = manifest === 'package.json' ? run === '' : RUNS_START.test(run)
  return defersToStart && pack()?.startsRouse === true
}
