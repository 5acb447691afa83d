import { once } from 'node:events'
import { type AddressInfo, createServer } from 'node:net'
import { cleanUp } from './clean-up.js'

async function listen() {
  const server = createServer((socket) => socket.destroy()).listen(0, '127.0.0.1')
  await once(server, 'listening')
  return { port: (server.address() as AddressInfo).port, close: () => once(server.close(), 'close') }
}

/** A loopback port that stays taken until clean-up. */
export async function occupyPort() {
  const { port, close } = await listen()
  cleanUp(close)
  return port
}

/** A loopback port that was free a moment ago. Prefer port 0 wherever the program can report its choice. */
export async function freePort() {
  const { port, close } = await listen()
  await close()
  return port
}
