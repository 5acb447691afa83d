import type { Place, StartCommand } from '../kinds/kind.js'
import { lastingCommandsOf } from '../shell-line.js'
import type { Tool } from '../tools.js'
import { callsOf } from './runners.js'
import { type Servers, serversOf } from './servers.js'

/** Stands in for the tool of a script whose main server has none. */
const SEVERAL_COMMANDS: Tool = { name: 'its script', runs: /&/ }

/** One request asks about a folder several times. */
const latest = new WeakMap<StartCommand, { disk: Place['disk']; start: StartCommand }>()

/** Whether a script's line does more than run one command in its own folder, with any flags that are added to it. */
export function isIndirect(line: string): boolean {
  const [first, second] = lastingCommandsOf(line)
  if (!first) return false
  return second !== undefined || !first.takesArguments || first.folder !== '.' || !!callsOf(first.words)
}

/**
 * Completes a package's start command with the servers that its scripts lead to. That depends on other packages too,
 * so it cannot be cached with the package's own file.
 */
export function followScripts(place: Place, direct: StartCommand): StartCommand {
  if (!direct.indirectScripts?.length) return direct
  const known = latest.get(direct)
  if (known?.disk === place.disk) return known.start
  const start = firstWithServers(place, direct) ?? direct
  latest.set(direct, { disk: place.disk, start })
  return start
}

function firstWithServers({ disk, folder }: Place, direct: StartCommand): StartCommand | undefined {
  for (const { run, line } of direct.indirectScripts ?? []) {
    const servers = serversOf(disk, folder, line)
    if (!servers) continue
    const { words, hasEarlierSteps, framework } = servers.all[0]
    const tool = toolFor(servers)
    return {
      ...direct,
      isServer: true,
      isIndirect: !direct.isServer,
      run,
      words,
      hasEarlierSteps,
      framework,
      tool,
      servers,
    }
  }
  return undefined
}

function toolFor({ all: [main, other], hasSeveralCommands }: Servers): Tool | undefined {
  // With several servers, each keeps its own port, because they are set up to find one another there.
  const takesFlags = main.dashes !== undefined && !other
  const tool = main.tool && !takesFlags ? { ...main.tool, flags: undefined } : main.tool
  return hasSeveralCommands ? { ...(tool ?? SEVERAL_COMMANDS), reloads: true } : tool
}
