import { constants, existsSync, fstatSync, lstatSync, openSync, readdirSync, writeSync } from 'node:fs'
import { join } from 'node:path'
import { Writable } from 'node:stream'
import { errorCode } from '../../failure.js'

const LONGEST_RETRY_MS = 100

type StandardStream = typeof process.stdout | typeof process.stderr

const streams = new Map<StandardStream, Writable>()

/**
 * Node writes to a terminal synchronously, so Ctrl-S would stop the whole server. This returns a stream to the same
 * terminal that queues its writes instead.
 */
export function withoutBlocking(standard: StandardStream): Writable {
  if (!standard.isTTY) return standard
  const stream = streams.get(standard) ?? reopen(standard)
  streams.set(standard, stream)
  return stream
}

/** Opens the terminal again, because the shell and services share the standard descriptor and expect it to block. */
function reopen(standard: StandardStream): Writable {
  try {
    const device = deviceOf(standard.fd)
    return device ? queueingStream(openTerminal(device)) : standard
  } catch {
    return standard
  }
}

function deviceOf(fd: number): string | undefined {
  const { dev, ino } = fstatSync(fd)
  for (const folder of ['/dev/pts', '/dev'].filter((path) => existsSync(path))) {
    for (const name of readdirSync(folder).filter((each) => /^(?:\d+$|tty|console$)/.test(each))) {
      const stats = lstatSync(join(folder, name), { throwIfNoEntry: false })
      if (stats?.dev === dev && stats.ino === ino) return join(folder, name)
    }
  }
  return undefined
}

function openTerminal(device: string): number {
  const flags = constants.O_WRONLY | constants.O_NONBLOCK | constants.O_NOCTTY
  try {
    return openSync(device, flags)
  } catch {
    // After `su`, the device still belongs to the user who logged in.
    return openSync('/dev/tty', flags)
  }
}

function queueingStream(fd: number): Writable {
  const write = (bytes: Buffer, done: (error?: Error) => void, retryMs: number): void => {
    let written = 0
    try {
      written = writeSync(fd, bytes)
    } catch (error) {
      if (errorCode(error) !== 'EAGAIN') {
        done(error as Error)
        return
      }
    }
    const waitMs = written > 0 ? 1 : Math.min(retryMs * 2, LONGEST_RETRY_MS)
    if (written === bytes.length) done()
    else setTimeout(write, waitMs, bytes.subarray(written), done, waitMs)
  }
  return new Writable({ write: (bytes, _, done) => write(bytes, done, 1) }).on('error', () => {})
}
