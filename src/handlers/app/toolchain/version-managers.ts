import { join } from 'node:path'
import { findProgram } from '../../../disk/find-program.js'
import type { Variables } from '../../../process/environment.js'
import { namesIn } from '../../../process/sources/watch-glob.js'

/** One version of a program that a version manager has installed. */
export interface Installation {
  version: string
  /** The folder to put on PATH. */
  bin: string
}

/** Where the program is, inside the folder of one version. fnm uses the second, and mise the third for pnpm. */
const BIN_FOLDERS = ['bin', 'installation/bin', '.']

/**
 * Lists the versions of `node`, or of a package manager, that nvm, fnm, mise, asdf and Volta have installed. It reads
 * their folders and runs none of them: nvm is a shell function, and the others may download what is missing.
 */
export function installationsOf(program: string, env: Variables): Installation[] {
  return versionFolders(program, env).flatMap((folder) =>
    namesIn(folder).flatMap((name) => {
      const version = /^v?(\d+\.\d+\.\d+)$/.exec(name)?.[1]
      if (!version) return []
      const bin = BIN_FOLDERS.map((each) => join(folder, name, each)).find((each) =>
        findProgram(program, each),
      )
      return bin ? { version, bin } : []
    }),
  )
}

function versionFolders(program: string, env: Variables): string[] {
  const { HOME: home = '/', XDG_DATA_HOME, XDG_CONFIG_HOME } = env
  const data = XDG_DATA_HOME || join(home, '.local/share')
  const within = (path: string, chosen: string | undefined, ...defaults: string[]): string[] =>
    (chosen ? [chosen] : defaults).map((folder) => join(folder, path))
  const onlyNode = [
    ...within(
      'versions/node',
      env.NVM_DIR,
      join(home, '.nvm'),
      join(XDG_CONFIG_HOME || join(home, '.config'), 'nvm'),
    ),
    ...within(
      'node-versions',
      env.FNM_DIR,
      join(data, 'fnm'),
      join(home, '.fnm'),
      join(home, 'Library/Application Support/fnm'),
    ),
  ]
  return [
    ...(program === 'node' ? onlyNode : []),
    ...within(`installs/${program}`, env.MISE_DATA_DIR, join(data, 'mise')),
    ...within(`installs/${program === 'node' ? 'nodejs' : program}`, env.ASDF_DATA_DIR, join(home, '.asdf')),
    ...within(`tools/image/${program}`, env.VOLTA_HOME, join(home, '.volta')),
  ]
}
