import { basename, join, resolve } from 'node:path'
import { splitExceptions } from '../../../disk/glob.js'
import type { Snapshot } from '../../../disk/snapshot.js'
import { fieldsOf } from '../../../process/sources/javascript/manifests.js'
import { memoize } from '../../../text/memoize.js'
import { quoteForShell } from '../../../text/shell.js'
import { globTest, packageIn, packagesOf } from '../packages.js'
import { lastingCommandsOf, type ShellLine } from '../shell-line.js'
import { callsOf, type ScriptCall } from './runners.js'

/** These two end the search when scripts call each other in a circle. */
const MAX_DEPTH = 8
const MAX_LINES = 500

const commandsIn = memoize(lastingCommandsOf)

/** A command that a script leads to, and that runs no other script. */
export interface FinalCommand extends ShellLine {
  /** An absolute path. */
  folder: string
  /** Set if words that are added to the first line reach it: how many `--` must come before them. */
  dashes: number | undefined
  /** Whether a runner on the way removes variables such as PORT. */
  dropsVariables: boolean
}

/** How a line was reached. */
type Route = Omit<FinalCommand, 'words'> & { depth: number }

/** Lists the commands that a line leaves running, through every script that it calls. It runs nothing. */
export function followLine(disk: Snapshot, folder: string, line: string): FinalCommand[] {
  const route = { folder, dashes: 0, dropsVariables: false, hasEarlierSteps: false, depth: 0 }
  return new Follower(disk).line(line, route)
}

class Follower {
  #lines = 0

  constructor(private readonly disk: Snapshot) {}

  line(line: string, from: Route): FinalCommand[] {
    if (from.depth > MAX_DEPTH || ++this.#lines > MAX_LINES) return []
    return commandsIn(line).flatMap(({ words, folder, takesArguments, hasEarlierSteps }) => {
      const route: Route = {
        ...from,
        folder: resolve(from.folder, folder),
        dashes: takesArguments ? from.dashes : undefined,
        hasEarlierSteps: from.hasEarlierSteps || hasEarlierSteps,
        depth: from.depth + 1,
      }
      const followed = callsOf(words)?.flatMap((call) =>
        typeof call === 'string'
          ? this.line(call, { ...route, dashes: undefined })
          : this.#script(call, route),
      )
      // `bun server.ts` looks like a call of a script, but is the server itself.
      const isFile = words[0] === 'bun' && followed?.[0]?.words[0]?.includes('.')
      return followed && !isFile ? followed : { ...route, words }
    })
  }

  #script(call: ScriptCall, from: Route): FinalCommand[] {
    const { script, args = [], filters, mayBeProgram } = call
    const start = resolve(from.folder, call.folder ?? '.')
    const dashes =
      from.dashes === undefined || call.dashes === undefined ? undefined : from.dashes + call.dashes
    const dropsVariables = from.dropsVariables || call.dropsVariables === true
    return (filters ? this.#packages(start, filters) : [start]).flatMap((folder) => {
      const lines = Object.entries(fieldsOf(packageIn(this.disk, folder)?.scripts))
        .filter(([name]) => (script.includes('*') ? globTest(script)(name) : name === script))
        .map(([, line]) => String(line))
      if (lines.length === 0 && mayBeProgram) lines.push(quoteForShell(script))
      const route = { ...from, folder, dashes, dropsVariables }
      return lines.flatMap((line) => this.line([line, ...args.map(quoteForShell)].join(' '), route))
    })
  }

  /** A filter is a package's name or path, or a glob for them. `web...` adds libraries, which are not servers. */
  #packages(workspace: string, filters: readonly string[]): string[] {
    const { globs, exceptions } = splitExceptions(filters)
    const selects = (path: string, filter: string): boolean => {
      const name = String(packageIn(this.disk, join(workspace, path))?.name ?? path)
      const fits = globTest(filter.replace(/^\.{3}|\^?\.{3}$|\/$/g, '').replace(/^\.\//, ''))
      return [name, basename(name), path].some((each) => fits(each))
    }
    return packagesOf(this.disk, workspace)
      .filter((path) => globs.length === 0 || globs.some((glob) => selects(path, glob)))
      .filter((path) => !exceptions.some((glob) => selects(path, glob)))
      .map((path) => join(workspace, path))
  }
}
