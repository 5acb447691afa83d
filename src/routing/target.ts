import type { Stats } from 'node:fs'
import { Failure } from '../failure.js'

export type FileKind =
  | 'folder'
  | 'static'
  /** A file that runs because of its extension, such as a PHP file. Its source is never sent. */
  | 'page'
  /** A script, CGI or FastCGI program: its settings say which. */
  | 'executable'
  /** An executable named `substrate`. */
  | 'backend'
  /** A file that has a shebang line but is not executable. */
  | 'not-executable'
  /** A folder that runs as one program. Only `resolve` returns this kind. `Files` reports it as a folder. */
  | 'app'
  /** Never sent and never run. */
  | 'hidden'

/** A file or folder that was seen on the disk. */
export interface Entry {
  path: string
  /** The path relative to the root, with no leading slash. Globs and logs use it. */
  name: string
  stats: Stats
  kind: FileKind
  /** The root's absolute path. */
  root: string
  /** Why it is hidden, if it is a program that would otherwise run. */
  withheld?: 'not-listed' | 'maintenance-script'
}

/** The step of the search that found a target. */
export type Via =
  | 'file'
  | 'index'
  | 'leading-part'
  | 'front-controller'
  | 'extension'
  | 'backend'
  | 'host'
  | 'app'
  | 'markdown'
  | 'module'
  | 'spa'

/** A folder, and the number of URL segments that lead to it. */
export interface Base {
  folder: Entry
  depth: number
}

interface TargetLocation {
  /** The folder that is served at `/`. */
  documentRoot: Entry
  /** The document root of a project in a subfolder, if the URL leaves out its name. */
  alias?: Base
}

export interface FileTarget extends TargetLocation {
  type: 'file'
  file: Entry
  via: Via
  /** How many segments of the URL chose the file. The rest are its subpath. */
  depth: number
  /** For an app: what answers in its place if it answers 404 or cannot start. */
  fallback?: Target
}

export type Target =
  | FileTarget
  /** A folder with no index, and what to show below its listing. */
  | (TargetLocation & { type: 'folder'; folder: Entry; readme?: Entry })
  /** A folder with an index, asked for without its slash. */
  | (TargetLocation & { type: 'add-slash'; folder: Entry; index?: Entry })
  | (TargetLocation & { type: 'tie'; files: Entry[] })
  /** `folder` is the deepest visible folder along the path. */
  | (TargetLocation & { type: 'missing'; folder: Entry; hidden?: Entry })

/** The folder from which the URL's remaining segments map directly to names on the disk. */
export function baseOf({ alias, documentRoot }: TargetLocation, mountDepth: number): Base {
  return alias ?? { folder: documentRoot, depth: mountDepth }
}

export function tieFailure(files: readonly Entry[], path: string): Failure {
  return new Failure('ambiguous', `${files.map(({ name }) => name).join(' and ')} both claim ${path}.`, {
    fix: 'Rename one, or ask for it with its extension.',
  })
}
