import { chownSync, existsSync, mkdtempSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { statNow } from '../../disk/snapshot.js'
import { Failure } from '../../failure.js'
import { crashed } from '../../process/diagnose.js'
import type { Command } from '../../process/launch.js'
import type { Supervisor } from '../../process/supervisor.js'
import { within } from '../../time/deadline.js'
import type { Engine } from './engine.js'
import { type InstalledServer, installedServers } from './installed.js'

const SETUP_TIMEOUT_MS = 5 * 60_000

/** The installed server that can open a data folder. A server of another major version might convert or damage it. */
export function serverFor(name: string, engine: Engine, data: string): InstalledServer {
  const servers = installedServers(name, engine)
  if (!existsSync(data)) return servers[0]
  const file = versionFileIn(data, engine)
  const version = file && engine.majorVersion.exec(readFileSync(file, 'utf8'))?.[1]
  const server = servers.find((installed) => installed.version === version)
  if (server) return server
  const { title } = engine
  const cause = version
    ? `The data of ${name} is from ${title} ${version}, but ${title} ${servers[0].version} is installed.`
    : `The data of ${name} does not say which version of ${title} it is from.`
  throw new Failure('cannot-start', `${cause} Rouse has left it as it is.`, {
    fix: `Install the version that made it, or move ${data} away to start with an empty database.`,
    script: name,
  })
}

function versionFileIn(data: string, { versionFiles }: Engine): string | undefined {
  return versionFiles.map((name) => join(data, name)).find((path) => statNow(path)?.isFile())
}

interface NewData {
  engine: Engine
  server: InstalledServer
  data: string
  password: string
  /** The server's command. The setup runs as the same user, and with the same variables. */
  command: Command
}

/** Makes a data folder. It is filled under another name, so that a setup that is interrupted never counts as data. */
export async function createData(
  { engine, server, data, password, command }: NewData,
  supervisor: Supervisor,
): Promise<void> {
  const { name, user } = command
  const draft = mkdtempSync(join(dirname(data), 'setup-'))
  const giveToUser = (path: string): void => user && chownSync(path, user.uid, user.gid)
  const write = (file: string, text: string): void => {
    writeFileSync(join(draft, file), text, { mode: 0o600, flag: 'wx', flush: true })
    giveToUser(join(draft, file))
  }
  try {
    const message = `Creating the ${engine.title} database for ${name} in ${data}`
    supervisor.events.emit('notice', { level: 'info', message })
    for (const [file, text] of Object.entries(engine.files?.(password, server.version) ?? {}))
      write(file, text)
    giveToUser(draft)
    for (const { argv, input } of engine.setup?.(server.path, draft, password) ?? []) {
      const step = { ...command, argv, cwd: draft, stdout: 'null', stderr: 'log', stopSignal: undefined }
      const group = await supervisor.runNow(step, { stdin: 'pipe' })
      group.stdin.end(input)
      await within(SETUP_TIMEOUT_MS, group.exited)
      await group.stop()
      if (group.exit !== 0) throw crashed(group)
    }
    renameSync(draft, data)
  } finally {
    rmSync(draft, { recursive: true, force: true })
  }
}
