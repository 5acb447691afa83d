import { once } from 'node:events'
import { createServer, type IncomingMessage } from 'node:http'
import type { AddressInfo } from 'node:net'
import { type Order, parseOrder } from '../config/order.js'
import { within } from '../deadline.js'
import { errorMessage } from '../failure.js'
import { Child } from './child.js'
import type { Address, Launch, ProcessContext } from './launch.js'
import { LOOPBACK } from './ports.js'

const MAX_ORDER_BYTES = 1024 * 1024

export interface Registration {
  /** The last one posted. */
  order: Order | undefined
  /** Undefined if it exits, is cancelled or runs out of time first. */
  firstAddress(timeout: number, signal: AbortSignal): Promise<Address | undefined>
}

const registrations = new WeakMap<Child, Registration>()

export function registrationOf(child: Child | undefined): Registration | undefined {
  return child && registrations.get(child)
}

/** Starts a process with a secret URL of its own in SUBSTRATE, which lasts as long as it does. */
export async function spawnRegistering(launch: Launch, context: ProcessContext): Promise<Child> {
  const secret = `/${crypto.randomUUID()}`
  const server = createServer(async (request, response) => {
    if (request.method !== 'POST' || request.url !== secret) return void response.writeHead(404).end()
    try {
      registration.order = parseOrder(await readOrder(request))
      server.emit('order')
      response.end()
    } catch (error) {
      const message = `${launch.name} posted a registration that was refused: ${errorMessage(error)}`
      context.events.emit('notice', { level: 'error', message })
      response.writeHead(400, { 'Content-Type': 'text/plain; charset=utf-8' }).end(`${errorMessage(error)}\n`)
    }
  })
  const registration: Registration = {
    order: undefined,
    async firstAddress(timeout, signal) {
      const news = [once(server, 'order'), once(signal, 'abort'), (await spawning).exited]
      if (!registration.order && !signal.aborted) await within(timeout, Promise.race(news))
      return registration.order?.host
    },
  }
  const close = (): void => server.close().closeAllConnections()

  await once(server.listen(0, LOOPBACK), 'listening')
  const url = `http://${LOOPBACK}:${(server.address() as AddressInfo).port}${secret}`
  const spawning = Child.spawn({ ...launch, env: { ...launch.env, SUBSTRATE: url } }, context)
  spawning.then((child) => child.exited).then(close, close)
  const child = await spawning
  registrations.set(child, registration)
  return child
}

async function readOrder(request: IncomingMessage): Promise<string> {
  let json = ''
  for await (const text of request.setEncoding('utf8').iterator({ destroyOnReturn: false })) {
    json += text
    if (json.length > MAX_ORDER_BYTES) throw new Error('It is larger than 1 MiB.')
  }
  return json
}
