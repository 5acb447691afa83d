import type { Stats } from 'node:fs'
import { Failure } from '../failure.js'

export type FileKind =
  | 'folder'
  | 'static'
  /** Run for its extension alone, as a PHP file is, and never sent. */
  | 'page'
  /** A script, CGI or FastCGI program: its settings say which. */
  | 'executable'
  /** An executable named `substrate`. */
  | 'backend'
  /** Has a shebang and no x bit. */
  | 'not-executable'
  /** A folder that is one program. Only a search gives this: to `Files` it is a folder. */
  | 'app'
  /** Never sent and never run. */
  | 'hidden'

/** A file or folder that was seen on the disk. */
export interface Entry {
  path: string
  /** From the root, with no leading slash. Globs and logs use it. */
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

/** A folder, and how many leading segments of the URL stand for it. */
export interface Base {
  folder: Entry
  depth: number
}

interface Placed {
  /** The folder that the URL `/` stands for. */
  documentRoot: Entry
  /** The document root of a project further down, if the URL leaves its name out. */
  alias?: Base
}

export interface FileTarget extends Placed {
  type: 'file'
  file: Entry
  via: Via
  /** How many segments of the URL chose the file. The rest are its subpath. */
  depth: number
}

export type Target =
  | FileTarget
  /** A folder with no index, and what to show below its listing. */
  | (Placed & { type: 'folder'; folder: Entry; readme?: Entry })
  /** A folder with an index, asked for without its slash. */
  | (Placed & { type: 'add-slash'; folder: Entry; index?: Entry })
  | (Placed & { type: 'tie'; files: Entry[] })
  /** `folder` is the deepest visible one on the way. */
  | (Placed & { type: 'missing'; folder: Entry; hidden?: Entry })

/** The folder below which the URL and the disk agree. */
export function baseOf({ alias, documentRoot }: Placed, mountDepth: number): Base {
  return alias ?? { folder: documentRoot, depth: mountDepth }
}

export function tieFailure(files: readonly Entry[], path: string): Failure {
  return new Failure('ambiguous', `${files.map(({ name }) => name).join(' and ')} both claim ${path}.`, {
    fix: 'Rename one, or ask for it with its extension.',
  })
}
