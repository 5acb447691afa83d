// Nothing in this folder imports vitest, so that benchmarks can use it too. The caller calls `stop`.
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import fs from 'node:fs'
import net from 'node:net'
import { tmpdir } from 'node:os'
import { delimiter, join } from 'node:path'
import { Transcript } from '../../harness/transcript.js'
import { until } from '../../harness/until.js'

export const IS_ROOT = process.getuid?.() === 0

/** Daemons live in /usr/sbin, which an ordinary user's PATH lacks. */
export const DAEMON_ENV = { ...process.env, PATH: [process.env.PATH, '/usr/sbin'].join(delimiter) }

export function makeFolder(name: string) {
  return fs.realpathSync(fs.mkdtempSync(join(tmpdir(), `e2e-${name}-`)))
}

export function removeFolder(folder: string) {
  fs.rmSync(folder, { recursive: true, force: true, maxRetries: 3 })
}

/** Resolves once the program accepts connections at `address`. `stop` ends it and removes its `folder`. */
export async function startDaemon([program, ...args]: string[], address: net.NetConnectOpts, folder: string) {
  const child = spawn(program, args, { cwd: folder, env: DAEMON_ENV, stdio: ['ignore', 'pipe', 'pipe'] })
  const log = new Transcript(child.stdout, child.stderr)
  const exited = new Promise((resolve) => child.once('exit', resolve).once('error', resolve))
  const stop = async () => {
    child.kill()
    await exited
    removeFolder(folder)
  }
  try {
    await once(child, 'spawn')
    await until(async () => {
      if (child.exitCode !== null || child.signalCode !== null) throw new Error('It exited.')
      return accepts(address)
    })
  } catch (cause) {
    await stop()
    throw new Error(`${program} did not start:\n${log.text}`, { cause })
  }
  return { pid: child.pid as number, log, stop }
}

function accepts(address: net.NetConnectOpts) {
  const socket = net.connect(address)
  return once(socket, 'connect')
    .then(
      () => true,
      () => false,
    )
    .finally(() => socket.destroy())
}
