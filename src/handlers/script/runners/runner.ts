import { fileURLToPath } from 'node:url'
import type { Command } from '../../../process/launch.js'
import type { Sources } from '../../../process/sources/sources.js'
import type { HandlerOptions, RunnerOptions } from './options.js'

/** What is needed to choose a runner for a script that is about to start. */
export interface Candidate {
  path: string
  root: string
  command: Command
  /** Its #! line, or the `command` that the config gives it. */
  interpreter: string[]
  /** The script and the local modules that it imports. */
  sources: Sources
  /** Absent if the script is not given a host and port, in which case it cannot be a handler. */
  handler?: HandlerOptions
}

/** Rouse's code that runs inside the script's process. */
export interface Runner {
  file: string
  /** What goes between the interpreter and the script. */
  args: string[]
  options?: RunnerOptions
  env?: Record<string, string>
}

export function runnerFile(name: string): string {
  return fileURLToPath(new URL(`./runners/${name}`, import.meta.url))
}
