import { delimiter, resolve } from 'node:path'
import { statNow } from './snapshot.js'

export function searchFolders(searchPath: string | undefined): string[] {
  return (searchPath ?? '/usr/bin:/bin').split(delimiter).filter(Boolean)
}

/** Finds the executable for `program` in `searchPath`, as a shell does. */
export function findProgram(program: string, searchPath: string | undefined, cwd = '.'): string | undefined {
  const folders = program.includes('/') ? ['.'] : searchFolders(searchPath)
  return folders
    .map((folder) => resolve(cwd, folder, program))
    .find((path) => {
      const stats = statNow(path)
      return stats?.isFile() && (stats.mode & 0o111) !== 0
    })
}
