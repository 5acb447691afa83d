import { spawnSync } from 'node:child_process'

export interface Ports {
  /** For HTTPS. */
  port: number
  httpPort: number
}

/** A command and its arguments. One that needs privileges begins with `sudo`. */
export type Step = [program: string, ...args: string[]]

/** Something that keeps the server running. Its methods return the commands to run, so that they can be shown first. */
export interface ServiceManager {
  readonly name: string
  /** Tells the user when the server runs. */
  readonly summary: string
  /** How to read the server's log. */
  logCommand(): Step
  isAvailable(): boolean
  /** Whether it holds the ports, and would start the server for a request. */
  isWaiting(): boolean
  /** Also writes the files that the commands refer to. */
  install(ports: Ports): Step[]
  start(): Step[]
  /** The server's process is ended separately, with a signal. */
  stop(): Step[]
  uninstall(): Step[]
}

/** Runs a command that changes nothing. A program that is missing counts as a failure. */
export function query(program: string, ...args: string[]): { succeeded: boolean; output: string } {
  const { status, stdout } = spawnSync(program, args, { encoding: 'utf8', timeout: 10_000 })
  return { succeeded: status === 0, output: stdout?.trim() ?? '' }
}
