import type { Stats } from 'node:fs'
import type { Snapshot } from '../../../disk/snapshot.js'
import type { Variables } from '../../../process/environment.js'
import type { Servers } from '../scripts/servers.js'
import { type ShellLine, unwrap } from '../shell-line.js'
import { type Tool, toolOf } from '../tools.js'
import type { ProjectFiles } from './project-files.js'

/** How long a project may take to start if it is compiled first. */
export const BUILD_TIMEOUT_MS = 15 * 60_000

export const NO_LISTENER = 'nothing in its source was found to serve HTTP'
export const COMMAND_LINE_TOOL = 'it looks like a command-line tool'

/** A kind of project that has a manifest: one file that says how the project starts. */
export interface Kind {
  manifest: string
  /** Returns undefined if the file gives no command. Throws if it is invalid. */
  read(reading: Reading): StartCommand | undefined
  /** Completes what `read` gave with what other files say. */
  follow?(place: Place, start: StartCommand): StartCommand
  recipe(place: Place, start: StartCommand): Recipe
}

/** A kind of project that has no such manifest, so that its command is inferred from its source. */
export interface InferredKind {
  /** A folder is only examined if it has one of these names in it. */
  markers: readonly string[]
  /** Returns undefined if the folder is not a project of this kind. */
  infer(files: ProjectFiles): Inference | undefined
}

export interface Inference {
  /** The file that shows what the project is, relative to its folder. */
  evidence: string
  /** Why it is not taken for a server, as the end of a sentence. It then runs only if the config names it. */
  doubt?: string
  tool?: Tool
  /** Absent if there is nothing to run, as in a library. */
  recipe?(place: Place): Recipe
  /** What the user types to install its dependencies. */
  install?(disk: Snapshot, folder: string): string | undefined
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
  /** Whether a file is sent where the app answers 404 or cannot start, unless the config names the app. */
  fallsBackToFiles?: boolean
  /** Present if no manifest gives the command. `manifest` is then the file that it was inferred from. */
  inferred?: Inference
  /** A Procfile's line, or the name of a package's script. */
  run?: string
  tool?: Tool
  /** The server framework that a package depends on. */
  framework?: string
  /** Whether a package's `start` script runs Rouse. */
  startsRouse?: boolean
  /** The scripts of a package that may lead to a server through other commands, in order of priority. */
  indirectScripts?: { run: string; line: string }[]
  /** The servers that such a script leads to. */
  servers?: Servers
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
  /** How to show a command that runs through a shell, and the program that the shell needs. */
  summary?: string
  needs?: string
  /** Globs for files that restart the app, besides its code. */
  watch?: string[]
  /** The least time that it is given to start, unless the app's settings give one. */
  startupTimeout?: number
}

/** The recipe for a command that needs nothing but its program. */
export function plainRecipe(argv: string[]): Recipe {
  return { argv, tool: toolOf(unwrap(argv)) }
}
