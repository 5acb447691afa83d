import { existsSync } from 'node:fs'
import { connect, type Socket } from 'node:net'
import { resolve } from 'node:path'
import { setTimeout as delay } from 'node:timers/promises'
import { mayFollowLink } from '../disk/ownership.js'
import { errorCode, errorMessage } from '../failure.js'
import { isLoopback } from '../http/addresses.js'
import type { Address } from '../process/launch.js'
import { system } from '../process/os/system.js'
import { IoTimeout } from '../time/io-timeout.js'
import { BackendError } from './backend-error.js'

/** On this machine a connection is made at once, unless the listener's backlog is full. */
const BACKLOG_RETRY_MS = 25
const DEFAULT_TIMEOUT_MS = 60_000
/** Node would allocate 64 KiB for each read: too much for a small reply, and too many calls for a large one. */
const READ_BUFFER = Buffer.allocUnsafeSlow(256 * 1024)

/** How many connections are open or opening to each Unix socket, where a refusal may mean that its backlog is full. */
const openByPath = new Map<string, number>()

const dataListeners = new WeakMap<Socket, (chunk: Buffer) => void>()

/**
 * Like `socket.on('data')`, but for a socket from `openSocket` it bypasses the stream's buffer. The socket can still be
 * paused. Returns a function that removes the listener.
 */
export function onSocketData(socket: Socket, take: (chunk: Buffer) => void): () => void {
  dataListeners.set(socket.on('data', take), take)
  return () => dataListeners.delete(socket.off('data', take))
}

/**
 * Connects to a backend. When its listen backlog is full, TCP retries only after one second, then three, then seven.
 * That happens often with a server that takes one connection at a time, so a local backend is retried much sooner.
 */
export async function openSocket(address: Address, timeout = DEFAULT_TIMEOUT_MS): Promise<Socket> {
  // A script owns the folder of its socket. It must not be able to make root connect to another socket by a symlink.
  if ('path' in address && !mayFollowLink(resolve(address.path)) && existsSync(address.path)) {
    throw new BackendError('unreachable', "has a symlink to another user's socket in place of its own")
  }
  const isLocal = 'path' in address || isLoopback(address.host)
  const deadline = performance.now() + (timeout || Number.POSITIVE_INFINITY)
  do {
    const isBehindOthers = 'path' in address && openByPath.has(address.path)
    try {
      const socket = await connectOnce(address, isLocal ? BACKLOG_RETRY_MS : timeout)
      if (socket) return socket
    } catch (error) {
      const code = errorCode(error)
      if (code === 'EMFILE' || code === 'ENFILE') throw error
      if (!isLocal || !meansFullBacklog(code, isBehindOthers))
        throw new BackendError('unreachable', `cannot be reached (${code ?? errorMessage(error)})`)
      await delay(BACKLOG_RETRY_MS)
    }
  } while (isLocal && performance.now() < deadline)
  throw new BackendError('unreachable', 'did not accept a connection in time')
}

function meansFullBacklog(code: string | undefined, isBehindOthers: boolean): boolean {
  // A socket that nobody listens on also refuses, but in that case our other connections to it would have closed.
  if (code === 'ECONNREFUSED') return isBehindOthers
  // A reset means that the listener received the connection and had no room for it.
  return code === 'EAGAIN' || code === 'ECONNRESET'
}

function countWhileOpen(socket: Socket, path: string): void {
  const add = (change: number): void => {
    const count = (openByPath.get(path) ?? 0) + change
    if (count === 0) openByPath.delete(path)
    else openByPath.set(path, count)
  }
  add(1)
  socket.once('close', () => add(-1))
}

function connectOnce(address: Address, timeout: number): Promise<Socket | undefined> {
  return new Promise((resolve, reject) => {
    const callback = (length: number): boolean => {
      const chunk = Buffer.from(READ_BUFFER.subarray(0, length))
      const take = dataListeners.get(socket)
      take?.(chunk)
      return take !== undefined || socket.push(chunk)
    }
    const socket: Socket = connect({ ...address, noDelay: true, onread: { buffer: READ_BUFFER, callback } })
    if (system.refusesWhenBacklogIsFull && 'path' in address) countWhileOpen(socket, address.path)
    const timer = timeout ? new IoTimeout(timeout, () => resolve(void socket.destroy())) : undefined
    socket.once('connect', () => {
      timer?.clear()
      resolve(socket)
    })
    socket.on('error', (error) => {
      timer?.clear()
      reject(error)
    })
  })
}
