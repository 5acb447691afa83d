import { basename } from 'node:path'
import type { Snapshot } from '../../../disk/snapshot.js'
import { type Fields, fieldsOf } from '../../../process/sources/javascript/manifests.js'
import { packageIn } from '../packages.js'
import { SERVER_FRAMEWORKS, type Tool, toolOf } from '../tools.js'
import { type FinalCommand, followLine } from './follow.js'

const RUNS_A_FILE =
  /^(?:nodemon$|(?:node|nodemon|node-dev|tsx|ts-node|ts-node-dev|tsnd|babel-node|bun|deno) (?!(?:test|build|install|task|--run|-e)\b)(?!.*--test\b))/
export const RUNS_ROUSE = /(?:^|[\s/])rouse(?:-server)?(?:[\s@]|$)/
/** The usual names of a workspace's main front end, as opposed to its documentation or its admin pages. */
const MAIN_PACKAGE = /^(?:web|www|app|client|frontend)$/

export interface Server extends FinalCommand {
  tool: Tool | undefined
  framework: string | undefined
}

/** The servers that a command line starts. */
export interface Servers {
  /** The one that should get the requests comes first. */
  all: [Server, ...Server[]]
  /** Whether the line keeps several commands running, servers or not. */
  hasSeveralCommands: boolean
  /** Whether the servers must choose their own ports, because one PORT variable cannot serve them. */
  hasOwnPorts: boolean
}

/** Finds the servers that a line starts, directly or through scripts. Undefined if Rouse recognises none. */
export function serversOf(disk: Snapshot, folder: string, line: string): Servers | undefined {
  const commands = followLine(disk, folder, line)
  // Such a line is probably what started this server.
  if (commands.some(({ words }) => RUNS_ROUSE.test(words.join(' ')))) return undefined
  const [main, ...others] = commands
    // Rouse cannot tell which private files a server outside the app's folder would send.
    .filter((command) => `${command.folder}/`.startsWith(`${folder}/`))
    .map((command) => ({
      ...command,
      tool: toolOf(command.words),
      framework: frameworkOf(packageIn(disk, command.folder) ?? packageIn(disk, folder) ?? {}),
    }))
    .filter(isServer)
    .sort((a, b) => rankOf(a) - rankOf(b))
  if (!main) return undefined
  const hasSeveralCommands = commands.length > 1
  // Beside a dev server, any other command may be the API that its proxy expects on a fixed port.
  const mayHaveApi = hasSeveralCommands && main.tool?.role === 'dev-server'
  return {
    all: [main, ...others],
    hasSeveralCommands,
    hasOwnPorts: others.length > 0 || mayHaveApi || main.dropsVariables,
  }
}

/** The server framework that a package depends on. */
export function frameworkOf({ dependencies }: Fields): string | undefined {
  const needs = fieldsOf(dependencies)
  // A package that depends on Rouse is probably the program that is serving this folder.
  return 'rouse-server' in needs ? undefined : SERVER_FRAMEWORKS.find((name) => name in needs)
}

export function isServer({ words, tool, framework }: Pick<Server, 'words' | 'tool' | 'framework'>): boolean {
  return tool?.role !== undefined || (framework !== undefined && RUNS_A_FILE.test(words.join(' ')))
}

function rankOf({ tool, folder }: Server): number {
  if (tool?.role !== 'dev-server') return 2
  return MAIN_PACKAGE.test(basename(folder)) ? 0 : 1
}
