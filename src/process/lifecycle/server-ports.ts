import { basename } from 'node:path'
import { realPath } from '../../disk/paths.js'
import type { ServerCommand } from '../launch.js'
import type { ProcessDetails } from '../os/kernel.js'
import { processTrees } from '../os/process-tree.js'

const SHELL = /^(?:sh|bash|dash|zsh)$/
/** These also run the tools around a server, so their name does not tell one process from another. */
const RUNTIME = /^(?:node|bun|deno)$/

/** The ports that one server has opened, among the processes of a command that runs several. */
export function portsOfServer({ cwd, words }: ServerCommand, processes: readonly ProcessDetails[]): number[] {
  const [program = '', ...args] = words
  const file = args.findLast((word) => !word.startsWith('-'))
  const folder = realPath(cwd)
  const inFolder = processes.filter((each) => each.cwd === folder)
  const roots = RUNTIME.test(program) ? [] : inFolder.filter(({ argv }) => runsProgram(argv, program))
  const parents = new Map(processes.map(({ pid, parent }) => [pid, parent]))
  const family = processTrees(
    roots.map(({ pid }) => pid),
    parents,
  )
  const own =
    roots.length > 0
      ? processes.filter(({ pid }) => family.includes(pid))
      : inFolder.filter(({ argv }) => RUNTIME.test(program) && file !== undefined && argv.includes(file))
  return own.flatMap(({ listeners }) => listeners.map(({ port }) => port))
}

/** Matches `vite`, `node node_modules/.bin/vite` and `node node_modules/vite/bin/vite.js`, but not `concurrently vite`. */
function runsProgram(argv: readonly string[], program: string): boolean {
  // A program may replace its arguments with a title, such as `ng serve (shop)`.
  const words = argv.length === 1 ? (argv[0] ?? '').split(' ') : argv
  const [first = '', second = ''] = words.filter((word) => !word.startsWith('-'))
  if (SHELL.test(basename(first))) return false
  const path = RUNTIME.test(basename(first)) ? second : first
  return basename(path).replace(/\.[cm]?js$/, '') === program || path.includes(`/node_modules/${program}/`)
}
