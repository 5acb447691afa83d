import { once } from 'node:events'
import { existsSync, readFileSync } from 'node:fs'
import { get } from 'node:http'
import { dirname, join, resolve } from 'node:path'
import { json } from 'node:stream/consumers'
import { setTimeout as sleep } from 'node:timers/promises'
import { loadConfig } from '../../config/load.js'
import { CONFIG_NOTE, CONTROL_SOCKET, ROOT_NOTE, SITES_NOTE } from '../../control/socket.js'
import { realPath } from '../../disk/paths.js'
import { ownRuntimeFolders } from '../../disk/runtime-folder.js'
import { Failure } from '../../failure.js'
import { accepts } from '../../process/lifecycle/readiness.js'
import { quoteForShell } from '../../text/shell.js'
import type { CommandFlags } from '../print.js'

/** How long to wait before one retry. A server whose runtime folder was just deleted recreates it in this time. */
const RETRY_MS = 300
/** A front server that hangs must not keep the commands from reaching other servers. */
const LIST_TIMEOUT_MS = 5000

export interface RunningServer {
  pid: number
  root: string
  /** A server of an older version may not report this. */
  configFile: string | undefined
  socketPath: string
  /** Where its API begins. A site's is a part of its front server's. */
  apiPath: string
}

/** Every server of the root, or with `--config`, those of them that use that file. Throws if there is none. */
export async function findServers(flags: CommandFlags): Promise<RunningServer[]> {
  const given = resolve(flags.root ?? '.')
  // The server goes on with its old config when the file is broken, and must still be reachable.
  const configured = await loadConfig({ root: flags.root, config: flags.config }).then(
    ({ root }) => root,
    () => given,
  )
  const roots = [configured, given, ...(flags.root === undefined ? foldersAbove(given) : [])]
  let running = await runningServers()
  if (servingFirstOf(roots, running).length === 0) running = await sleep(RETRY_MS).then(runningServers)
  const servers = servingFirstOf(roots, running)
  if (servers.length === 0) throw notServing(configured, running)
  const wanted = flags.config && realPath(resolve(flags.config))
  const chosen = servers.filter(({ configFile }) => wanted && configFile === wanted)
  return chosen.length > 0 ? chosen : servers
}

function servingFirstOf(roots: string[], running: RunningServer[]): RunningServer[] {
  const served = roots
    .map((root) => realPath(root))
    .find((root) => running.some((each) => each.root === root))
  return running.filter(({ root }) => root === served)
}

function notServing(root: string, [other]: RunningServer[]): Failure {
  return new Failure('unreachable', `No Rouse of yours is serving ${root}.`, {
    fix: other
      ? `One is serving another folder. To reach it, add --root ${quoteForShell(other.root)}`
      : 'Start one there, or run this as the user that started it.',
  })
}

export async function runningServers(): Promise<RunningServer[]> {
  const found = ownRuntimeFolders().map(async ({ pid, folder }) => {
    const socketPath = join(folder, CONTROL_SOCKET)
    if (!(await accepts({ path: socketPath }))) return []
    const pathIn = (note: string): string => realPath(readFileSync(join(folder, note), 'utf8'))
    const configFile = existsSync(join(folder, CONFIG_NOTE)) ? pathIn(CONFIG_NOTE) : undefined
    const server = { pid, socketPath, apiPath: '', root: pathIn(ROOT_NOTE), configFile }
    return [server, ...(existsSync(join(folder, SITES_NOTE)) ? await sitesOf(server) : [])]
  })
  // A server may stop between the connection test and the reading of its files.
  return (await Promise.all(found.map((server) => server.catch(() => [])))).flat()
}

async function sitesOf(front: RunningServer): Promise<RunningServer[]> {
  const { socketPath } = front
  const signal = AbortSignal.timeout(LIST_TIMEOUT_MS)
  const [reply] = await once(get({ socketPath, path: '/sites', agent: false, signal }), 'response')
  const sites = (await json(reply)) as { name: string; folder?: string }[]
  return sites.flatMap(({ name, folder }) =>
    folder ? { ...front, root: realPath(folder), configFile: undefined, apiPath: `/sites/${name}` } : [],
  )
}

function foldersAbove(folder: string): string[] {
  const parent = dirname(folder)
  return parent === folder ? [] : [parent, ...foldersAbove(parent)]
}
