import { readFileSync } from 'node:fs'
import { type IncomingMessage, request } from 'node:http'
import { dirname, join, resolve } from 'node:path'
import { json } from 'node:stream/consumers'
import { loadConfig } from '../../config/load.js'
import { realPath } from '../../disk/real-path.js'
import { ownRuntimeFolders } from '../../disk/runtime-folder.js'
import { Failure, type FailureDetails, quoteForShell } from '../../failure.js'
import { CONTROL_SOCKET, ROOT_NOTE } from '../../inspect/control-socket.js'
import { accepts } from '../../process/readiness.js'
import type { CommandFlags } from '../print.js'

interface Running {
  root: string
  socketPath: string
}

/** Calls the API of the server that serves the root. `call` is a method and a name, such as `GET logs`. */
export async function callServer(
  flags: CommandFlags,
  call: string,
  query: Record<string, string | undefined> = {},
): Promise<IncomingMessage> {
  const { socketPath } = await findServer(flags)
  const [method, name] = call.split(' ')
  const given = Object.entries(query).filter((pair): pair is [string, string] => pair[1] !== undefined)
  const response = await new Promise<IncomingMessage>((resolve, reject) => {
    request({ socketPath, method, path: `/${name}?${new URLSearchParams(given)}`, agent: false }, resolve)
      .on('error', reject)
      .end()
  })
  if (response.statusCode === 200) return response
  const { cause, ...details } = (await json(response)) as FailureDetails & { cause: string }
  throw new Failure('unreachable', cause, details)
}

async function findServer(flags: CommandFlags): Promise<Running> {
  const running = await runningServers()
  const given = resolve(flags.root ?? '.')
  // The server goes on with its old config when the file is broken, and must still be reachable.
  const configured = await loadConfig({ root: flags.root, config: flags.config }).then(
    ({ root }) => root,
    () => given,
  )
  for (const root of [configured, given, ...(flags.root === undefined ? foldersAbove(given) : [])]) {
    const server = running.find((each) => each.root === realPath(root))
    if (server) return server
  }
  const [other] = running
  throw new Failure('unreachable', `No Rouse of yours is serving ${configured}.`, {
    fix: other
      ? `One is serving another folder. To reach it, add --root ${quoteForShell(other.root)}`
      : 'Start one there, or run this as the user that started it.',
  })
}

async function runningServers(): Promise<Running[]> {
  const found = ownRuntimeFolders().map(async (folder) => {
    const socketPath = join(folder, CONTROL_SOCKET)
    return (await accepts({ path: socketPath }))
      ? { socketPath, root: realPath(readFileSync(join(folder, ROOT_NOTE), 'utf8')) }
      : []
  })
  // A server may stop between the two looks.
  return (await Promise.all(found.map((server) => server.catch(() => [])))).flat()
}

function foldersAbove(folder: string): string[] {
  const parent = dirname(folder)
  return parent === folder ? [] : [parent, ...foldersAbove(parent)]
}
