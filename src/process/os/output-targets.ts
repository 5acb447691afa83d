import { closeSync, fstatSync } from 'node:fs'
import type { Readable, Writable } from 'node:stream'
import { openForAppending } from '../../disk/append.js'
import { errorMessage, Failure } from '../../failure.js'
import type { Command } from '../launch.js'

type Stdio = 'pipe' | 'ignore' | number

const STREAMS: Record<string, Stdio> = { log: 'pipe', stdout: 1, stderr: 2, null: 'ignore' }

/** A process's output is paused while this much is buffered in the stream that it is copied to. */
const MAX_UNREAD_BYTES = 1024 * 1024

/**
 * Returns Rouse's own stdout or stderr, if `target` names it and it is a pipe or socket. Output is then copied to it.
 * Letting the child inherit it would make it blocking for Rouse too, and a stalled reader would stall the server.
 */
export function relayFor(target: string | undefined): Writable | undefined {
  if (target !== 'stdout' && target !== 'stderr') return undefined
  const stats = fstatSync(process[target].fd)
  return stats.isFIFO() || stats.isSocket() ? process[target] : undefined
}

/** Copies bytes as they are. Resolves when `output` has closed. */
export function relay(output: Readable, to: Writable): Promise<void> {
  if (to.listenerCount('error') === 0) to.on('error', () => {})
  output.on('error', () => {})
  output.on('data', (chunk: Buffer) => {
    if (to.writableLength > MAX_UNREAD_BYTES) output.pause()
    to.write(chunk, () => output.resume())
  })
  return new Promise((resolve) => output.once('close', () => resolve()))
}

/** Opens the files for the command's standard output and error, calls `spawn`, and closes them again. */
export async function withOutputTargets<T>(
  command: Command,
  spawn: (output: Stdio[]) => Promise<T>,
): Promise<T> {
  const opened: number[] = []
  const open = (path: string): number => {
    try {
      return opened[opened.push(openForAppending(path)) - 1] as number
    } catch (error) {
      throw new Failure('cannot-start', `${command.name} cannot write its output: ${errorMessage(error)}.`, {
        fix: 'Create the folder, or correct `stdout` or `stderr`.',
      })
    }
  }
  try {
    return await spawn(
      [command.stdout, command.stderr].map((target = 'log') =>
        relayFor(target) ? 'pipe' : (STREAMS[target] ?? open(target)),
      ),
    )
  } finally {
    for (const fd of opened) closeSync(fd)
  }
}
