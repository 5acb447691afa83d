import { once } from 'node:events'
import { writeFileSync } from 'node:fs'
import { createServer } from 'node:http'
import { join } from 'node:path'
import { errorMessage } from '../failure.js'
import { send } from '../server/send.js'
import type { RouseServer } from '../server/server.js'
import type { ControlApi } from './api.js'

export const CONTROL_SOCKET = 'control.sock'
/** Beside the socket, it says which folder the server serves. */
export const ROOT_NOTE = 'root'

/** Offers the API to this user's other commands. Returns the function that withdraws it. */
export async function openControlSocket(
  { supervisor, config, events }: RouseServer,
  api: () => Promise<ControlApi>,
): Promise<() => void> {
  const control = createServer(async (incoming, outgoing) => {
    const { pathname = '', searchParams = new URLSearchParams() } =
      URL.parse(incoming.url ?? '', 'http://rouse') ?? {}
    const reply = await (await api()).answer(`${incoming.method} ${pathname.slice(1)}`, searchParams)
    send(reply, outgoing, false, { bytes: 0, onBroken() {} })
  })
  try {
    const folder = supervisor.runtime.privateFolder()
    writeFileSync(join(folder, ROOT_NOTE), config.root)
    await once(control.listen(join(folder, CONTROL_SOCKET)), 'listening')
    control.on('error', () => {})
  } catch (error) {
    const message = `\`rouse ps\` and its like cannot reach this server (${errorMessage(error)}). Point TMPDIR at a writable folder.`
    events.emit('notice', { level: 'warn', message })
  }
  return () => control.close().closeAllConnections()
}
