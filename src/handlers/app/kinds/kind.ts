import type { Stats } from 'node:fs'
import type { Snapshot } from '../../../disk/snapshot.js'
import type { Variables } from '../../../process/environment.js'
import { type ShellLine, unwrap } from '../shell-line.js'
import { type Tool, toolOf } from '../tools.js'

/** A kind of project that has a manifest: one file that says how the project starts. */
export interface Kind {
  manifest: string
  /** Returns undefined if the file gives no command. Throws if it is invalid. */
  read(reading: Reading): StartCommand | undefined
  recipe(place: Place, start: StartCommand): Recipe
}

export interface Reading {
  text: string
  stats: Stats
  production: boolean
}

/** Where, and in which mode, a project is to run. */
export interface Place {
  disk: Snapshot
  folder: string
  production: boolean
}

/** The start command that a project's manifest, such as a Procfile or package.json, gives. */
export interface StartCommand extends Partial<ShellLine> {
  manifest: string
  /** Whether the command is certainly a server, so that the app runs without being named in the config. */
  isServer: boolean
  /** A Procfile's line, or the name of a package's script. */
  run?: string
  tool?: Tool
  /** The server framework that a package depends on. */
  framework?: string
  /** The `packageManager` field of package.json, without its version. */
  manager?: string
  /** Whether a package's `start` script runs Rouse. */
  startsRouse?: boolean
  /** Whether a package has no server of its own in `dev` or `start`, and only reaches one through other scripts. */
  isIndirect?: boolean
  /** The parse error, if the file is invalid. */
  fault?: string
}

/** The command that starts a project. */
export interface Recipe {
  argv: string[]
  env?: Variables
  tool?: Tool
  /** A program or package that the command needs and that is not installed. */
  lacks?: string
}

/** The recipe for a command that needs nothing but its program. */
export function plainRecipe(argv: string[]): Recipe {
  return { argv, tool: toolOf(unwrap(argv)) }
}
