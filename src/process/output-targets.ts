import { closeSync, constants, openSync } from 'node:fs'
import { RUNNING_AS_ROOT } from '../disk/ownership.js'
import { errorMessage, Failure } from '../failure.js'
import type { Command } from './launch.js'

type Stdio = 'pipe' | 'ignore' | number

const STREAMS: Record<string, Stdio> = { log: 'pipe', stdout: 1, stderr: 2, null: 'ignore' }

/** Root must not append to wherever a user's symlink points. */
export function openForAppending(path: string): number {
  const { O_WRONLY, O_APPEND, O_CREAT, O_NOFOLLOW } = constants
  const mayBeLink = !RUNNING_AS_ROOT || path.startsWith('/dev/')
  return openSync(path, O_WRONLY | O_APPEND | O_CREAT | (mayBeLink ? 0 : O_NOFOLLOW), 0o640)
}

/** Opens the command's standard output and error for as long as spawning it takes. */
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
      [command.stdout, command.stderr].map((target = 'log') => STREAMS[target] ?? open(target)),
    )
  } finally {
    for (const fd of opened) closeSync(fd)
  }
}
