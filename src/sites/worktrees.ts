import { basename, dirname, join, resolve } from 'node:path'
import { realPath } from '../disk/paths.js'
import { readStart } from '../disk/read.js'
import { entriesOf, unlessUnreadable } from './folder-search.js'

const MAX_WORKTREES = 100
const MAX_PATH_BYTES = 4096

export interface Worktree {
  folder: string
  /** What tells it from the project's other worktrees. It stays the same when another branch is checked out. */
  label: string
}

/** The linked worktrees of a git repository, wherever they are. The layout is that of gitrepository-layout(5). */
export function worktreesOf(project: string): Worktree[] {
  const records = join(project, '.git/worktrees')
  return entriesOf(records)
    .slice(0, MAX_WORKTREES)
    .flatMap(({ name }) => {
      const record = join(records, name)
      const dotGit = pathIn(join(record, 'gitdir'))
      // The worktree must point back. Otherwise a downloaded project could make a site of any folder.
      const back = dotGit && basename(dotGit) === '.git' && pathIn(dotGit)
      if (!back || realPath(back) !== realPath(record)) return []
      const folder = dirname(dotGit)
      const hasProjectName = basename(folder) === basename(project)
      return { folder, label: basename(hasProjectName ? dirname(folder) : folder) }
    })
}

function pathIn(file: string): string | undefined {
  const text = unlessUnreadable(() => readStart(file, MAX_PATH_BYTES).toString().trim())
  return text && resolve(dirname(file), text.replace(/^gitdir: /, ''))
}
