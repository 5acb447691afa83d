import { once } from 'node:events'
import { createServer, type IncomingMessage } from 'node:http'
import type { AddressInfo } from 'node:net'
import { parseRegisteredRoutes, type RegisteredRoutes } from '../../config/registered-routes.js'
import { errorMessage } from '../../failure.js'
import { within } from '../../time/deadline.js'
import type { Address, Launch, ProcessHost } from '../launch.js'
import { ProcessGroup } from '../os/process-group.js'
import { LOOPBACK } from './ports.js'

const MAX_POST_BYTES = 1024 * 1024

export interface Registration {
  /** The routes that the process posted most recently. */
  routes: RegisteredRoutes | undefined
  /** Undefined if it exits, is cancelled or runs out of time first. */
  firstAddress(timeout: number, signal: AbortSignal): Promise<Address | undefined>
}

const registrations = new WeakMap<ProcessGroup, Registration>()

export function registrationOf(group: ProcessGroup | undefined): Registration | undefined {
  return group && registrations.get(group)
}

/** Starts a process with a secret registration URL in SUBSTRATE. The URL works until the process exits. */
export async function spawnRegistering(launch: Launch, host: ProcessHost): Promise<ProcessGroup> {
  const secret = `/${crypto.randomUUID()}`
  const server = createServer(async (request, response) => {
    if (request.method !== 'POST' || request.url !== secret) return void response.writeHead(404).end()
    try {
      registration.routes = parseRegisteredRoutes(await readPost(request))
      server.emit('routes')
      response.end()
    } catch (error) {
      const message = `${launch.name} posted a registration that was refused: ${errorMessage(error)}`
      host.events.emit('notice', { level: 'error', message })
      response.writeHead(400, { 'Content-Type': 'text/plain; charset=utf-8' }).end(`${errorMessage(error)}\n`)
    }
  })
  const registration: Registration = {
    routes: undefined,
    async firstAddress(timeout, signal) {
      const news = [once(server, 'routes'), once(signal, 'abort'), (await spawning).exited]
      if (!registration.routes && !signal.aborted) await within(timeout, Promise.race(news))
      return registration.routes?.host
    },
  }
  const close = (): void => server.close().closeAllConnections()

  await once(server.listen(0, LOOPBACK), 'listening')
  const url = `http://${LOOPBACK}:${(server.address() as AddressInfo).port}${secret}`
  const spawning = ProcessGroup.spawn({ ...launch, env: { ...launch.env, SUBSTRATE: url } }, host)
  spawning.then((group) => group.exited).then(close, close)
  const group = await spawning
  registrations.set(group, registration)
  return group
}

async function readPost(request: IncomingMessage): Promise<string> {
  let json = ''
  for await (const text of request.setEncoding('utf8').iterator({ destroyOnReturn: false })) {
    json += text
    if (json.length > MAX_POST_BYTES) throw new Error('It is larger than 1 MiB.')
  }
  return json
}
