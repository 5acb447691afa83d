import { type SpawnOptionsWithoutStdio, spawn } from 'node:child_process'
import { Command } from '../harness/command.js'
import { CLI, cleanUp } from '../harness/index.js'

const ON_A_TERMINAL = `
import os, pty, sys
os.environ["PATH"] = sys.argv[1]
sys.exit(os.waitstatus_to_exitcode(pty.spawn(sys.argv[2:])))`

/** Runs a command of Rouse's on a pseudo-terminal. `screen` is all that a user would see. */
export function atTerminal(
  args: string[],
  { PATH = process.env.PATH, ...env }: NodeJS.ProcessEnv = {},
  { cli = CLI, ...options }: SpawnOptionsWithoutStdio & { cli?: string[] } = {},
) {
  const child = spawn('python3', ['-c', ON_A_TERMINAL, PATH, ...cli, ...args], {
    ...options,
    env: { ...process.env, ...env },
  })
  const command = new Command(child)
  cleanUp(() => command.destroy())
  return {
    exited: command.exited,
    screen: command.log,
    async answer(prompt: string, keys: string) {
      await command.log.waitFor(prompt)
      child.stdin.write(keys)
    },
  }
}
