import type { Stats } from 'node:fs'

export type FileKind =
  | 'folder'
  | 'static'
  | 'php'
  /** A script, CGI or FastCGI program: its settings say which. */
  | 'executable'
  /** An executable named `substrate`. */
  | 'backend'
  /** Has a shebang and no x bit. */
  | 'not-executable'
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
}

/** The step of the search that found a target. */
export type Via = 'file' | 'index' | 'leading-part' | 'front-controller' | 'extension' | 'backend' | 'host'

export interface FileTarget {
  type: 'file'
  file: Entry
  via: Via
  /** How many segments of the URL chose the file. The rest are its subpath. */
  depth: number
  /** The folder that the URL `/` stands for. */
  site: Entry
}

export type Target =
  | FileTarget
  /** A folder with no index. */
  | { type: 'folder'; folder: Entry; site: Entry }
  /** A folder with an index, asked for without its slash. */
  | { type: 'add-slash'; folder: Entry; site: Entry }
  | { type: 'tie'; files: Entry[]; site: Entry }
  | {
      type: 'missing'
      site: Entry /** The deepest visible folder on the way. */
      folder: Entry
      hidden?: Entry
    }
