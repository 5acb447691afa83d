import { EventEmitter } from 'node:events'
import { createServer, type Server } from 'node:http'
import { PassThrough } from 'node:stream'
import { expect, test, vi } from 'vitest'
import { Listeners } from './listeners.js'

/** Listens as macOS lets a user on a port below 1024: on every address, or not at all. No socket is opened. */
function likeMacOS(server: Server): Server {
  const denied = Object.assign(new Error('permission denied'), { code: 'EACCES' })
  return Object.assign(server, {
    address: () => ({ port: 80 }),
    listen({ host }: { host?: string }) {
      process.nextTick(() => (host ? server.emit('error', denied) : server.emit('listening')))
      return server
    },
  })
}

test.each([
  ['::ffff:127.0.0.1', true],
  ['::1', true],
  ['::ffff:192.0.2.7', false],
  ['2001:db8::7', false],
])(
  'where loopback alone cannot be bound, a connection from %s is served: %s',
  async (remoteAddress, isServed) => {
    const onConnection = vi.fn()
    const server = likeMacOS(createServer().removeAllListeners('connection').on('connection', onConnection))
    await new Listeners(new EventEmitter()).open(() => server, { port: 0 })
    const socket = Object.assign(new PassThrough(), { remoteAddress })
    server.emit('connection', socket)
    expect(socket.destroyed).toBe(!isServed)
    expect(onConnection).toHaveBeenCalledTimes(isServed ? 1 : 0)
  },
)
