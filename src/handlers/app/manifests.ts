import type { Stats } from 'node:fs'
import { fieldsOf } from '../../process/sources/javascript/manifests.js'
import { readShellLine, type ShellLine } from './shell-line.js'
import { SERVER_FRAMEWORKS, type Tool, toolOf } from './tools.js'

const RUNS_A_FILE =
  /^(?:nodemon$|(?:node|nodemon|node-dev|tsx|ts-node|ts-node-dev|tsnd|babel-node|bun|deno) (?!(?:test|build|install|task|--run|-e)\b)(?!.*--test\b))/
const RUNS_START = /^(?:npm|pnpm|yarn|bun) (?:run )?start(?: |$)/
const RUNS_ROUSE = /(?:^|[\s/])rouse(?:-server)?(?:[\s@]|$)/

/** The start command that a project's manifest, such as a Procfile or package.json, gives. */
export interface StartCommand extends Partial<ShellLine> {
  manifest: keyof typeof MANIFESTS
  /** Whether the command is certainly a server, so that the app runs without being named in the config. */
  isServer: boolean
  /** A Procfile's line, or the name of a package's script. */
  run?: string
  tool?: Tool
  /** The server framework that a package depends on. */
  framework?: string
  /** The `packageManager` field of package.json, without its version. */
  manager?: string
  /** Whether a package's `start` script runs Rouse. */
  startsRouse?: boolean
  /** The parse error, if the file is invalid. */
  fault?: string
}

interface Reading {
  text: string
  stats: Stats
  production: boolean
}

/** The files that make a folder a project, in order of priority. Each reader throws if its file is invalid. */
export const MANIFESTS = {
  Procfile: readProcfile,
  'manage.py': readManagePy,
  'config.ru': (): StartCommand => ({ manifest: 'config.ru', isServer: true }),
  'package.json': readPackage,
}

function readProcfile({ text }: Reading): StartCommand | undefined {
  const run = /^[ \t]*web[ \t]*:[ \t]*(\S.*)/m.exec(text)?.[1]?.trim()
  if (!run || RUNS_ROUSE.test(run)) return undefined
  const line = readShellLine(run)
  return { manifest: 'Procfile', isServer: true, run, ...line, tool: toolOf(line.words) }
}

/**
 * Not every manage.py is Django's. An executable script or a plain module of that name does not make its folder an
 * app.
 */
function readManagePy({ text, stats }: Reading): StartCommand | undefined {
  const isScript = text.startsWith('#!') && (stats.mode & 0o111) !== 0
  const isModule = /^(?:def|class) /m.test(text) && !/__main__|argv/.test(text)
  return (isScript || isModule) && !/django|runserver/i.test(text)
    ? undefined
    : { manifest: 'manage.py', isServer: true }
}

function readPackage({ text, production }: Reading): StartCommand | undefined {
  const { scripts, dependencies, packageManager } = fieldsOf(JSON.parse(text))
  const needs = fieldsOf(dependencies)
  // A package that depends on Rouse is probably the program that is serving this folder.
  const framework = 'rouse-server' in needs ? undefined : SERVER_FRAMEWORKS.find((name) => name in needs)
  const manager = typeof packageManager === 'string' ? packageManager.split('@')[0] : undefined
  const starts = (production ? ['start'] : ['dev', 'start']).flatMap((run): StartCommand | [] => {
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

/** Whether the manifest's only command would start Rouse itself. `pack` reads the package.json in the same folder. */
export function onlyStartsRouse(
  { manifest, run = '' }: StartCommand,
  pack: () => StartCommand | undefined,
): boolean {
  const defersToStart = manifest === 'package.json' ? run === '' : RUNS_START.test(run)
  return defersToStart && pack()?.startsRouse === true
}
